"""Telling a photograph by its content, and making a small copy of one."""

import io
import threading

from PIL import Image, ImageOps
from werkzeug.exceptions import UnsupportedMediaType

from strongfloor.dashboard.language import t
from strongfloor.errors import InputError

# A telephone's JPEG with a depth map is an MPO, which a browser shows as a JPEG.
_MEDIA_TYPES = {"JPEG": "image/jpeg", "MPO": "image/jpeg", "PNG": "image/png", "WEBP": "image/webp"}
_OPENED = ("JPEG", "PNG", "WEBP")
_MOST_PIXELS = 80_000_000
_SMALL = 320, 320

_decoding = threading.Lock()  # a large picture takes hundreds of megabytes


def media_type_of(content: bytes) -> str:
    """The whole picture is decoded, so one that was cut short on its way is refused too."""
    try:
        with _decoding, Image.open(io.BytesIO(content), formats=_OPENED) as picture:
            if picture.width * picture.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            picture.draft(None, _SMALL)
            picture.load()
            return _MEDIA_TYPES[picture.format or ""]
    except Image.DecompressionBombError:
        message = t(
            "The photograph has over {count} megapixels. Send a smaller one.", count=_MOST_PIXELS // 10**6
        )
        raise InputError(message) from None
    except (OSError, SyntaxError, ValueError):
        raise UnsupportedMediaType(
            t("That is not a whole JPEG, PNG or WebP picture. Save it as one.")
        ) from None


def small_copy(content: bytes) -> bytes:
    """A JPEG, turned upright."""
    copy = io.BytesIO()
    with _decoding, Image.open(io.BytesIO(content), formats=_OPENED) as picture:
        picture.thumbnail(_SMALL)
        ImageOps.exif_transpose(picture).convert("RGB").save(copy, "JPEG", quality=80)
    return copy.getvalue()
