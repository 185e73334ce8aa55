"""The first bytes by which videos, and pictures that d65 cannot read, are known."""

import re

HEAD_BYTES = 2048
CAMERA_RAW = "camera raw"

# By the name of FFmpeg's demuxer. Most may hold sound alone.
_CONTAINERS = {
    "mov": rb"....ftyp|\0...(moov|free|skip|wide|pnot)|....mdat",
    "matroska": rb"\x1a\x45\xdf\xa3",
    "avi": rb"RIFF....AVI ",
    "flv": rb"FLV\x01",
    "asf": rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11",
    "mxf": rb"\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02",
    "ogg": rb"OggS\0",
    "nut": rb"nut/multimedia container\0",
    "ivf": rb"DKIF\0\0",
    "yuv4mpegpipe": rb"YUV4MPEG2 ",
    "gif": rb"GIF8[79]a",
    "dv": rb"\x1f\x07\0[\x3f\xbf]",
    "mpeg": rb"\0\0\x01\xba|RIFF....CDXA",
    "mpegvideo": rb"\0\0\x01\xb3",
    # Packets of 188, 192 or 204 bytes, of which the first may be cut. Text has no zeros.
    "mpegts": rb"(?=.*\0).{0,203}?((G[^G].{186}){4}|(G[^G].{190}){4}|(G[^G].{202}){4})",
}
_START_CODE = rb"\0{2,}\x01"
_FOREIGN = {
    CAMERA_RAW: rb"II....HEAPCCDR|....ftypcrx |FUJIFILMCCD-RAW|IIR[OS]|MMOR"
    rb"|IIU\0|\0MRM|FOVb",
    "HEIF": rb"....ftyp(mif[12]|jxsi|avci)",  # in another codec than HEVC or AV1
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "JPEG 2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "JPEG XR": rb"II\xbc\x01",
    "Photoshop": rb"8BPS\0",
    "GIMP": rb"gimp xcf ",
    "OpenEXR": rb"\x76\x2f\x31\x01",
    "Radiance HDR": rb"#\?(RADIANCE|RGBE)",
    "DPX": rb"SDPX|XPDS",
    "Cineon": rb"\x80\x2a\x5f\xd7",
    "Netpbm": rb"P[1-6fF]\s+(#[^\n]*\n\s*)*\d+\s+\d+\s|P7\nWIDTH ",
    "XPM": rb"/\* XPM \*/",
    "QOI": rb"qoif\0",
    "DDS": rb"DDS \x7c\0",
    "PCX": rb"\x0a[\0\x02-\x05]\x01[\x01\x02\x04\x08]",
    "SGI": rb"\x01\xda[\0\x01][\x01\x02]\0",
    "Sun raster": rb"\x59\xa6\x6a\x95",
    "FITS": rb"SIMPLE  = ",
    "DICOM": rb".{128}DICM\x02\0",
    "icon": rb"\0\0\x01\0[^\0]\0...\0[\0\x01]\0|icns\0",
    "SVG": rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<svg\b",
    "EPS": rb"%!PS-Adobe-\d\.\d EPSF|\xc5\xd0\xd3\xc6",
    "RealMedia": rb"\.RMF\0",
    "raw MPEG-4": rb"\0\0\x01\xb0.\0\0\x01\xb5",
    "Flash": rb"[CFZ]WS[\x01-\x08\x0b\x0e-\x1f]",
    "Windows TV": rb"\xb7\xd8\x00\x20\x37\x49\xda\x11",
    "Bink": rb"BIK[b-k]...\0",
    "RED raw": rb"\0...RED[12]",
    "AMV": rb"RIFF....AMV ",
}
RAW_SUFFIXES = (
    ".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".dng", ".erf", ".iiq", ".kdc", ".mef", ".mos",
    ".mrw", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srf", ".srw", ".x3f",
)  # fmt: skip
MOTION_JPEG_SUFFIXES = (".mjpeg", ".mjpg")  # such a video starts as a picture does
# For content that tells nothing: some of these have no signature.
FOREIGN_SUFFIXES = dict.fromkeys(RAW_SUFFIXES, CAMERA_RAW) | {
    ".jxl": "JPEG XL", ".jp2": "JPEG 2000", ".psd": "Photoshop", ".exr": "OpenEXR", ".tga": "Targa",
    ".rm": "RealMedia", ".rmvb": "RealMedia", ".r3d": "RED raw", ".obu": "raw AV1",
    ".vvc": "raw VVC", ".yuv": "raw YUV", ".h263": "raw H.263", ".h261": "raw H.261",
    ".xbm": "X bitmap", ".xwd": "X window dump", ".pict": "PICT", ".kra": "Krita",
}  # fmt: skip


def _matching(signatures: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, form in signatures.items() if re.match(form, head, re.S)), None)


def container_of(head: bytes) -> str | None:
    """The demuxer for a file that starts so."""
    return _matching(_CONTAINERS, head)


def may_be_bare_video(head: bytes) -> bool:
    """Whether it starts as raw H.264 and HEVC do, and by chance many other files."""
    return bool(re.match(_START_CODE, head))


def foreign_format(head: bytes) -> str | None:
    """The name of a picture's or video's format, if it is one that d65 does not read."""
    return _matching(_FOREIGN, head)
