"""The four discrete spaces, each with its operators, traces and potential (`sec:ddr`)."""
