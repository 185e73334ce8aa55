import av
import numpy as np

from d65.cli.correct import correct


def test_a_title_in_a_legacy_code_page_comes_through(tmp_path):
    source, target = tmp_path / "in.mkv", tmp_path / "out.mkv"
    with av.open(str(source), "w") as clip:
        clip.metadata["title"] = "caf? au lait"
        stream = clip.add_stream("ffv1", 30, width=32, height=32)
        frame = av.VideoFrame.from_ndarray(np.full((32, 32, 3), 99, np.uint8))
        clip.mux([*stream.encode(frame), *stream.encode(None)])
    source.write_bytes(source.read_bytes().replace(b"caf? au", b"caf\xe9 au"))
    correct([source], str(target), light="A")
    assert b"caf\xe9 au lait" in target.read_bytes()
