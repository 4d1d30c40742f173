"""Global equalization."""

from dataclasses import dataclass

from histeq.core.histogram import Histogram
from histeq.core.methods.formulas import FORMULAS, Formula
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
        parsers.one_of(FORMULAS),
        "Formula",
        "For `global`. " + " ".join(f"`{each.name}`: {each.help}" for each in FORMULAS),
    )

    def transfer(self, histogram: Histogram, scale: Scale) -> Transfer | None:
        return self.formula.transfer(histogram, scale)
