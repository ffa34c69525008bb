from pyomo.core.base.block import ScalarBlock


class SubModel(ScalarBlock):
    """What blc reads of PAO's class, so that the tests do without PAO."""

    def __init__(self, fixed):
        super().__init__(ctype=SubModel)
        self._fixed = fixed if isinstance(fixed, list) else [fixed]
