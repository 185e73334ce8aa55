"""The portable pass over a BGR frame: any depth, stride, tone curve and processor."""

from d65.frames import Array
from d65.kernels.jit import inline, kernel
from d65.kernels.pixel import steps
from d65.kernels.pixel.steps import RUN, CodeTable, Corrections, Pixel
from d65.kernels.threads import next_row


@inline
def read_pixel(table: Array, frame: Array, y: int, x: int) -> Pixel:
    return (
        steps.decode(table, frame[y, x, 2]),
        steps.decode(table, frame[y, x, 1]),
        steps.decode(table, frame[y, x, 0]),
    )


@kernel
def correct_rows(
    work: Array, frame: Array, out: Array, decoding: Array, lights: Corrections, encoding: CodeTable
) -> None:
    """An empty `encoding` leaves linear light. For integers, its codes have 0.5 added."""
    linear, run, scratch = steps.new_run(), steps.new_run(), steps.new_scratch()
    y = next_row(work, -1)
    while y >= 0:
        for left in range(0, frame.shape[1], RUN):
            source, target = frame[:, left : left + RUN], out[y, left : left + RUN]
            for x in range(len(target)):
                steps.put(linear, x, read_pixel(decoding, source, y, x))
            steps.render(lights, (y, len(frame), left), linear, scratch, run)
            if len(encoding.table):
                steps.encode(encoding, run)
            for x in range(len(target)):
                target[x, 2], target[x, 1], target[x, 0] = steps.get(run, x)
        y = next_row(work, y)
