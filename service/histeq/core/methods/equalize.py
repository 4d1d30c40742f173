"""Global equalization."""

from dataclasses import dataclass

from histeq.core.errors import RefusalError
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.formulas import FORMULAS, MATLAB, MATLAB_STEPS, Formula, matlab
from histeq.core.methods.method import Transfer, TransferMethod
from histeq.core.options import parsers
from histeq.core.options.declaration import option
from histeq.core.scale import Scale


@dataclass(frozen=True)
class Equalize(TransferMethod):
    name = "global"
    label = "Equalize the whole image"
    help = "Spreads the levels so that all are about equally common."

    formula: Formula = option(
        FORMULAS[0],
        parsers.one_of(FORMULAS, told=["equation"]),
        "Formula",
        "For `global`. " + " ".join(f"`{each.name}`: {each.help}" for each in FORMULAS),
    )
    steps: int = option(
        MATLAB_STEPS,
        parsers.whole(2, 256),
        "Steps",
        "For `formula=matlab`: the number of levels in the result.",
    )

    def __post_init__(self) -> None:
        if self.steps != MATLAB_STEPS and self.formula != MATLAB:
            detail = f"steps has no effect with formula={self.formula}; use formula=matlab"
            raise RefusalError("unused_option", detail)

    def settings(self) -> dict[str, str | float]:
        return super().settings() if self.formula == MATLAB else {"formula": self.formula.name}

    def transfer(self, histogram: Histogram, scale: Scale) -> Transfer | None:
        if self.formula == MATLAB:
            return matlab(histogram, scale, self.steps)
        return self.formula.transfer(histogram, scale)
