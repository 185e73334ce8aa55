import pytest

from d65.kernels.pixel.vector import program

PATHS = {type(isa).__name__: [isa] for isa in program.KERNELS} | {"portable": []}


@pytest.fixture(params=PATHS, scope="module")
def path(request):
    """Each way through the pixel pass in turn."""
    if any(isa.features - program.processor_features() for isa in PATHS[request.param]):
        pytest.skip(f"this processor lacks {request.param}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(program, "instruction_sets", lambda: PATHS[request.param])
        yield request.param
