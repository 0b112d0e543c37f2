from ._core import Cover
from ._curve import Curve
from ._watch import Watch

def lazy(cover: Cover, curve: Curve, watch: Watch) -> None: ...
