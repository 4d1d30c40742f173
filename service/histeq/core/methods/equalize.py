"""Global histogram equalization."""

from dataclasses import dataclass

from histeq.core.errors import RefusalError
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.formulas import FORMULAS, MATLAB, MATLAB_STEPS, Formula, matlab
from histeq.core.methods.mapping import Transfer
from histeq.core.methods.method import TableMethod, Target
from histeq.core.methods.workload import Workload
from histeq.core.options import parsers
from histeq.core.options.declaration import option

# In all, for a whole float32 band, which the default formula ranks once in compiled code.
BYTES_PER_FLOAT32 = 22
# A report ranks the result too.
BYTES_PER_REPORTED_FLOAT32 = 14


@dataclass(frozen=True)
class Equalize(TableMethod):
    """v becomes its CDF times the highest level: round(c(v) / N × (L − 1)), or a variant of that.

    See Gonzalez and Woods, Digital Image Processing, section 3.3. `formulas` has the variants.
    """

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

    def transfer(self, histogram: Histogram, target: Target) -> Transfer | None:
        if self.formula == MATLAB:
            return matlab(histogram, target.scale, self.steps)
        return self.formula.transfer(histogram, target.scale)

    def memory(self, workload: Workload) -> int:
        if workload.dtype == "float32" and workload.whole_band and self.formula == FORMULAS[0]:
            per_sample = BYTES_PER_FLOAT32 + workload.reported * BYTES_PER_REPORTED_FLOAT32
            return workload.pixels * workload.input_bands * per_sample
        return workload.histogram_bytes
