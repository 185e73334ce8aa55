"""Write the simulated camera's data: a ray-marched room, its surfaces' spectra and a sensor."""

import colour as colour_science
import cv2
import numpy as np
from scipy.optimize import nnls

from d65.spectra.colorimetry import D65, OBSERVER, XYZ_TO_SRGB
from d65.spectra.shipped import FOLDER
from d65.spectra.tone import SRGB
from tools.datasets import data_parser, on_grid, read_spectra
from tools.scene import room
from tools.scene.marching import march
from tools.scene.people import add_people
from tools.scene.shapes import GLOSSY, Geometry

EYE = (0.0, 1.16, -1.75)
SHIFT = 0.056  # the view is lowered by a lens shift, not a tilt, so uprights have no steps
HALF_VIEW = 0.43  # the tangent of half the horizontal angle of view
SENSOR = "Arashi Vision Insta360 X5"  # a small sensor, like a webcam's
SHADING_RANGE = 2.0
CHART_SHADE = 0.8  # or its white would clip long before the rest of the room


def colour_mixer(surfaces):
    """A function from an sRGB colour to a blend of the measured surfaces nearest to it."""
    linear = (surfaces * D65) @ (XYZ_TO_SRGB @ OBSERVER).T
    linear /= (XYZ_TO_SRGB @ OBSERVER @ D65)[1]

    def colour(*codes):
        wanted = SRGB.decode(np.array(codes) / 255)
        nearest = np.linalg.norm(np.cbrt(linear) - np.cbrt(wanted), axis=1).argsort()[:8]
        return (nnls(linear[nearest].T, wanted)[0] @ surfaces[nearest]).clip(0, 0.95)

    return colour


def skin_tones(data):
    """Dark, brown and light skin."""
    nist = read_spectra(data, "reflectances/skin_nist_100")[1]
    darkest = read_spectra(data, "reflectances/skin_stanford_71")[1][1]
    return (darkest + nist[43]) / 2, (nist[43] + nist[69]) / 2, nist[49]


def project(points, size):
    """Points in the room as pixel positions."""
    x, y, z = np.subtract(points, EYE).T
    return np.stack([x / z, -y / z - SHIFT], -1) * size[0] / (2 * HALF_VIEW) + np.divide(size, 2)


def render(scene, size, box):
    """Material, diffuse and specular shading, x and z, within `box` of a picture of `size`."""
    left, top, right, bottom = box
    x, y = np.meshgrid(np.arange(left, right) + 0.5, np.arange(top, bottom) + 0.5)
    step = 2 * HALF_VIEW / size[0]
    rays = np.stack(
        [(x - size[0] / 2) * step, (size[1] / 2 - y) * step - SHIFT, np.ones_like(x)], -1
    )
    rays = rays.reshape(-1, 3)
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    return march(*scene.tables(), EYE, rays).T.reshape(5, *x.shape)


def wood_grain(x, z):
    noise = np.random.default_rng(65).normal(size=(512, 64)).astype(np.float32)
    position = np.float32([8 * x + 32, 260 * z + 256 + 3 * np.sin(5 * x + 9 * z)])
    fine = cv2.remap(noise, *position, cv2.INTER_CUBIC)
    return 1 + 0.035 * fine + 0.04 * cv2.remap(noise, *position / 5, cv2.INTER_CUBIC)


def smoothed(shading, mask, sigma_px):
    """Blur within `mask` alone: distant shadows come out of the marcher streaked."""
    total, weight = (cv2.GaussianBlur(p * mask, None, sigma_px) for p in (shading, 1.0))
    return np.where(mask, total / np.maximum(weight, 1e-9), shading)


def shading_codes(shading):
    return np.uint8(np.sqrt(shading / SHADING_RANGE).clip(0, 1) * 255 + 0.5)


def ball_sprite(scene, material, size, bare_table):
    """The ball's planes, with the shadow that it casts, and where they lie in the picture."""
    x, y = project([room.add_ball(scene, material)], size)[0]
    box = np.int32([x, y, x, y] + np.array([-0.045, -0.04, 0.075, 0.045]) * size[0])
    box[3] = min(box[3], size[1])
    materials, diffuse, specular, _, _ = render(scene, size, box)
    covered = materials == material
    shadow = np.minimum(diffuse / bare_table[box[1] : box[3], box[0] : box[2]], 1)
    edge = np.outer(*(np.sin(np.linspace(0, np.pi, n)).clip(0, 0.3) / 0.3 for n in shadow.shape))
    return {
        "ball_material": material,
        "ball_origin": box[:2],
        "ball_diffuse": shading_codes(diffuse * covered),
        "ball_specular": shading_codes(specular * covered),
        "ball_cover": np.uint8(255 * covered),
        "ball_shadow": np.uint8(255 * (1 - (1 - shadow) * edge) + 0.5),
    }


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--width", type=int, default=1920, help="smaller for a quick draft")
    arguments = parser.parse_args()
    size = arguments.width, arguments.width * 9 // 16
    colour = colour_mixer(read_spectra(arguments.data, "reflectances/rawtoaces_190")[1])
    chart = colour_science.SDS_COLOURCHECKERS["BabelColor Average"].values()
    names, sensors = read_spectra(arguments.data, "cameras/rawtoaces_52")

    scene = Geometry()
    wood, wall = room.add_room(scene, colour)
    first_of_chart = len(scene.reflectances)
    corners = room.add_chart(scene, colour, [on_grid(patch) for patch in chart])
    of_chart = range(first_of_chart, len(scene.reflectances))
    add_people(scene, colour, skin_tones(arguments.data))
    of_people = np.arange(of_chart.stop, len(scene.reflectances))
    ball = scene.material(colour(196, 44, 52), GLOSSY)
    materials, diffuse, specular, x, z = render(scene, size, (0, 0, *size))
    diffuse = smoothed(diffuse, materials == wall, size[0] / 160)
    diffuse[np.isin(materials, of_chart)] *= CHART_SHADE
    grained = diffuse * np.where(materials == wood, wood_grain(x, z), 1)
    quality = cv2.IMWRITE_JPEG_QUALITY, 96
    np.savez_compressed(
        FOLDER / "scene.npz",
        materials=np.uint8(materials),
        diffuse_jpeg=cv2.imencode(".jpg", shading_codes(grained), quality)[1],
        specular_jpeg=cv2.imencode(".jpg", shading_codes(specular), quality)[1],
        shading_range=SHADING_RANGE,
        reflectances=np.float32(scene.reflectances),
        sensitivities=sensors[[names.index(f"{SENSOR}:{channel}") for channel in "RGB"]],
        people_materials=of_people,
        chart_corners=project(corners, size),
        **ball_sprite(scene, ball, size, diffuse),
    )


if __name__ == "__main__":
    main()
