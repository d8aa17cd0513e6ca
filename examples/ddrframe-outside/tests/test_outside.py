from ddrframe.conformance import ComplementSuite, IntegratorSuite


class TestShifted(ComplementSuite):
    plugin = "shifted"


class TestConical(IntegratorSuite):
    plugin = "conical"
