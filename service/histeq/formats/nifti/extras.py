"""What a NIfTI says besides its voxels, and only a NIfTI result can say again."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from histeq.core.errors import ResultWarning
from histeq.core.image import Extras

if TYPE_CHECKING:
    from nibabel.nifti1 import Nifti1Header

# In millimetres, or as a share of a voxel's size.
SAME_PLACE = 1e-3


@dataclass(frozen=True, eq=False)
class NiftiExtras(Extras):
    header: "Nifti1Header"
    """With the shape and the position of the frames that were read."""

    @property
    def is_placed(self) -> bool:
        return bool(self.header["qform_code"] or self.header["sform_code"])

    def losses(self) -> list[ResultWarning]:
        detail = "only nifti keeps the volume's axes, voxel size and position"
        return [ResultWarning("axes_dropped", detail)]

    def lies_apart_from(self, other: Extras | None) -> bool:
        if not (isinstance(other, NiftiExtras) and self.is_placed and other.is_placed):
            return False
        ours, theirs = (each.header.get_best_affine() for each in (self, other))
        return not np.allclose(ours, theirs, rtol=SAME_PLACE, atol=SAME_PLACE)
