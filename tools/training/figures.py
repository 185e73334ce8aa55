"""People as a webcam sees them: a real face on a drawn body, with arms, hands and gear."""

import cv2
import numpy as np

from d65.frames import Array
from tools.training import people
from tools.training.people import LINEAR_OF_CODE, Likeness
from tools.training.sprites import Easel, oval, polygon, stroke, tinted

SIDE = 176
FACE_WIDTH = 34
NOSE = np.array([SIDE / 2, 58])
_Y, _X = np.mgrid[:SIDE, :SIDE].astype(np.float32)


def draw_figure(easel: Easel, portraits: list[Likeness], heads: list[Likeness]) -> list[Array]:
    """One person under a neutral light. `easel` is fresh, and `SIDE` pixels square."""
    rng = easel.rng
    portrait, head = portraits[rng.integers(len(portraits))], heads[rng.integers(len(heads))]
    kind = rng.choice(["portrait", "another face", "head"], p=[0.35, 0.25, 0.4])
    if kind == "portrait" and rng.random() < 0.6:
        skin = portrait.skin * np.exp(rng.normal(0, 0.02, 3))
    elif kind == "portrait":  # another complexion, so that no one's is learned by heart
        skin = _complexion_as_light_as(portrait.skin, rng)
    else:
        skin = people.draw_skin(rng)
    figure = _Figure(easel, skin)
    if kind == "head":
        figure.body()
        figure.hair()
        figure.face_from(head)
    else:
        figure.portrait(portrait)
    if kind == "another face":
        figure.face_from(head, inset=True)
    if kind != "portrait" or rng.random() < 0.5:
        figure.gear()
        for side in (-1, 1):
            if rng.random() < 0.36:
                figure.arm(side)
    return easel.sizes()


def draw_forearm(easel: Easel) -> list[Array]:
    """A hand held up near the lens, whose arm leaves the frame at the bottom."""
    rng, stencil = easel.rng, easel.stencil()
    wrist, size = np.array([SIDE / 2, 72]), 54
    elbow = np.array([SIDE * rng.uniform(0.25, 0.75), SIDE + 10])
    stroke(stencil, wrist, elbow, rng.uniform(0.33, 0.45) * size)
    stroke(stencil, (wrist + elbow) / 2, elbow, 0.5 * size)
    draw_hand(stencil, wrist, rng.normal(-np.pi / 2, 0.35), size, rng)
    if rng.random() < 0.3:  # waving
        stencil = cv2.blur(stencil, (int(rng.integers(3, 12)), 2))
    shade = easel.rounded(stencil, rng.uniform(2, 7)) * easel.mottle(0.3, (24, 24))
    easel.fill(stencil, people.draw_skin(rng) ** rng.uniform(0.7, 1), shade)
    if rng.random() < 0.35:
        sleeve = easel.stencil()
        stroke(sleeve, wrist + rng.uniform(0.15, 0.5) * (elbow - wrist), elbow, 0.6 * size)
        easel.fill(sleeve, easel.paint(0.5), easel.mottle(0.4) * easel.rounded(sleeve, 8))
    return easel.sizes()


def _complexion_as_light_as(skin: Array, rng: np.random.Generator) -> Array:
    choices = [people.draw_skin(rng) for _ in range(4)]
    return min(choices, key=lambda choice: abs(np.log(choice[1] / skin[1])))


def _at(x: float, y: float) -> Array:
    """A point, in face widths from the nose."""
    return NOSE + FACE_WIDTH * np.array([x, y])


class _Figure:
    def __init__(self, easel: Easel, skin: Array) -> None:
        self.easel, self.rng, self.skin = easel, easel.rng, skin
        self.shoulder = self.rng.uniform(1.1, 1.8), self.rng.uniform(0.85, 1.5)
        self.hair_colour = easel.brown(0.008, 0.3 if self.rng.random() < 0.4 else 0.04)
        self.cloth = self._cloth()

    def _cloth(self) -> Array:
        easel, rng = self.easel, self.rng
        cloth = tinted(easel.mottle(0.3), easel.paint(0.5))
        pattern = rng.random()
        if pattern < 0.12:  # stripes or checks
            pitch, turn = rng.uniform(0.25, 1.2), rng.choice([0, np.pi / 2]) + rng.normal(0, 0.1)
            bars = np.sin(pitch * (np.cos(turn) * _X + np.sin(turn) * _Y) + 4 * easel.mottle(0.3))
            if rng.random() < 0.5:
                bars = np.maximum(bars, np.sin(pitch * (np.sin(turn) * _X - np.cos(turn) * _Y)))
            cloth[bars > rng.uniform(0, 0.8)] = easel.paint(0.5)
        elif pattern < 0.22:
            cloth[easel.mottle(1, (24, 24)) > 1.05] = easel.paint(0.5)
        elif pattern < 0.3:
            cloth = (easel.photo() * rng.uniform(0.04, 0.25)).astype(np.float32)
        elif pattern < 0.45:  # a print on the chest
            left, top = _at(rng.uniform(-0.8, 0.3), rng.uniform(1.4, 2.4)).astype(int)
            patch = np.s_[top : top + rng.integers(4, 30), left : left + rng.integers(6, 40)]
            cloth[patch][easel.mottle(1, (50, 50))[patch] > 1] = easel.paint(0.6)
        elif pattern < 0.6:  # an open jacket
            cloth[np.abs(_X - NOSE[0]) < rng.uniform(4, 20) + rng.normal(0, 0.06) * _Y] = (
                easel.paint()
            )
        if rng.random() < 0.5:  # folds
            cloth *= cv2.merge([easel.photo()[..., 1] ** rng.uniform(0.1, 0.5)] * 3)
        return cloth

    def _dress(self, stencil: Array, radius: float) -> None:
        self.easel.lay(stencil, self.cloth * cv2.merge([self.easel.rounded(stencil, radius)] * 3))

    def _bare(self, stencil: Array, radius: float, gain: float) -> None:
        shade = self.easel.rounded(stencil, radius) * self.easel.mottle(0.25, (24, 24))
        self.easel.fill(stencil, gain * self.skin * np.exp(self.rng.normal(0, 0.05, 3)), shade)

    def body(self) -> None:
        """Shoulders, hanging arms and a neck."""
        rng, (wide, low) = self.rng, self.shoulder
        trunk, arms, neck = (self.easel.stencil() for _ in range(3))
        lean = rng.normal(0, 0.15)
        for side in (-1, 1):
            joint = _at(side * (wide - 0.35) + lean, low + 0.35 + side * rng.normal(0, 0.08))
            waist = _at(side * wide * rng.uniform(0.6, 0.95) + lean, 3.6)
            collar = _at(side * 0.35, low - rng.uniform(0.25, 0.6))
            upper = joint - (0, 0.33 * FACE_WIDTH)
            polygon(trunk, [collar, upper, joint, waist, _at(-side * 0.1, 3.6), _at(0, low - 0.3)])
            elbow = _at(side * (wide + rng.uniform(-0.3, 0.55)) + lean, 3.6)
            stroke(arms, joint, elbow, 0.68 * FACE_WIDTH)
            stroke(trunk, joint, joint + rng.uniform(0, 1.6) * (elbow - joint), 0.72 * FACE_WIDTH)
        self._bare(arms, 8, rng.uniform(0.6, 1.1))
        if rng.random() < 0.04:
            self._bare(trunk, 14, 0.9)
        else:
            self._dress(trunk, 14)
        neckline = rng.uniform(0.3, 0.45), rng.uniform(0.35, 0.55) + 0.35 * low * rng.random()
        oval(neck, _at(0, 0.6), (FACE_WIDTH * neckline[0], FACE_WIDTH * neckline[1]))
        self._bare(neck, 6, rng.uniform(0.35, 0.9))

    def hair(self) -> None:
        """What a tightly cropped head lacks: the top of the skull, and long hair or a hood."""
        easel, rng, stencil = self.easel, self.rng, self.easel.stencil()
        size = FACE_WIDTH * (0.58 + rng.exponential(0.07))
        oval(stencil, _at(rng.normal(0, 0.05), -0.42), (size, size * rng.uniform(0.9, 1.15)))
        if rng.random() < 0.4:
            for side in (-1, 1):
                end = _at(side * rng.uniform(0.5, 0.8), rng.uniform(0.4, 2))
                stroke(stencil, _at(side * 0.45, -0.4), end, FACE_WIDTH * rng.uniform(0.25, 0.5))
        if rng.random() < 0.1:
            oval(stencil, _at(rng.normal(0, 0.2), -1.1), tuple(rng.uniform(6, 14, 2)))
        cover = rng.choice(3, p=[0.77, 0.1, 0.13])
        colour = (self.hair_colour, self.skin, easel.paint())[cover]
        strands = easel.mottle(0.7 if cover == 0 else 0.2, (14, 70))
        easel.fill(stencil, colour, strands * easel.rounded(stencil, 5))

    def _fitted(self, likeness: Likeness, scale: float, turn: float) -> tuple[Array, Array]:
        """A likeness in this skin, and the warp that puts its nose in place."""
        rng = self.rng
        stretch = np.exp(rng.normal(0, 0.05, 2)) * (rng.choice([-1, 1]), 1) * scale
        linear = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]) * stretch
        warp = np.column_stack([linear, NOSE - linear @ likeness.nose])
        picture = LINEAR_OF_CODE[likeness.codes]
        gains = self.skin / likeness.skin
        if likeness.shirt is None:  # part of a snapshot's colour is its camera's saturation
            grey = cv2.merge([picture @ people.LUMINANCE] * 3)
            dull = rng.uniform(0, 0.45)
            picture += dull * (grey - picture)
            level = likeness.skin @ people.LUMINANCE
            gains = self.skin / (likeness.skin + dull * (level - likeness.skin))
        return cv2.GaussianBlur(cv2.transform(picture, np.diag(gains)), (3, 3), 0.7), warp

    def portrait(self, portrait: Likeness) -> None:
        """The studio shirt's folds go on under new cloth, down to the bottom of the sprite."""
        rng = self.rng
        picture, warp = self._fitted(portrait, FACE_WIDTH / people.PORTRAIT_FACE_WIDTH, 0)
        keeps_shirt = rng.random() < 0.6
        picture, person, shirt, face, green = (
            cv2.warpAffine(layer, warp, (SIDE, SIDE), borderMode=cv2.BORDER_REPLICATE)
            for layer in (picture, portrait.person, portrait.shirt, portrait.face, portrait.codes)
        )
        person[np.abs(_X - NOSE[0]) > FACE_WIDTH * rng.uniform(1.45, 1.75)] = 0
        if keeps_shirt:
            cloth = (
                self.cloth
                if rng.random() < 0.6
                else tinted(np.ones_like(_X), self.easel.paint(0.5))
            )
            self.easel.lay(person, picture, face)
            self.easel.lay(np.minimum(person, shirt), cloth * LINEAR_OF_CODE[green[..., [1, 1, 1]]])
        else:
            self.body()
            person[_at(0, 1.6)[1] < _Y] = 0
            self.easel.lay(cv2.subtract(person, cv2.dilate(shirt, None)), picture, face)

    def face_from(self, head: Likeness, inset: bool = False) -> None:
        """A whole head, or only its face set into the head that is there."""
        scale = FACE_WIDTH / people.HEAD_FACE_WIDTH * (0.95 if inset else 1.05)
        picture, warp = self._fitted(head, scale, self.rng.normal(0, 0.05 if inset else 0.15))
        picture, person, face = (
            cv2.warpAffine(layer, warp, (SIDE, SIDE)) for layer in (picture, head.person, head.face)
        )
        if inset:
            window = self.easel.stencil()
            oval(window, _at(0, -0.03), (0.48 * FACE_WIDTH, 0.62 * FACE_WIDTH))
            person = np.minimum(person, cv2.blur(window, (5, 5)))
        self.easel.lay(person, picture, face)

    def gear(self) -> None:
        """Sometimes a beard, a mask, glasses that mirror a screen, a cap or a headset."""
        easel, rng = self.easel, self.rng

        def wear(colour: Array, *shapes: tuple[float, float, float, float], opacity: float = 1):
            stencil = easel.stencil()
            for x, y, wide, tall in shapes:
                oval(stencil, _at(x, y), (wide * FACE_WIDTH, tall * FACE_WIDTH))
            shade = easel.rounded(stencil, 3) * easel.mottle(0.5, (40, 40))
            easel.fill((stencil * opacity).astype(np.uint8), colour, shade)

        if rng.random() < 0.08:
            beard = 0, 0.5, 0.4, rng.uniform(0.2, 0.4)
            wear(self.hair_colour, beard, opacity=rng.uniform(0.6, 1))
        elif rng.random() < 0.05:
            wear(easel.paint(0.6), (0, 0.3, 0.47, 0.36))
        if rng.random() < 0.12:
            glare = np.array([0.15, 0.3, 0.6]) ** rng.uniform(0, 1.5) * rng.uniform(0.02, 1)
            lenses = [(side * 0.22, -0.2, 0.17, 0.11) for side in (-1, 1)]
            wear(glare, *lenses, opacity=rng.uniform(0.2, 0.9))
        if rng.random() < 0.07:
            wear(easel.paint(0.5), (0, -0.75, 0.58, 0.35))
        if rng.random() < 0.25:
            colour, band = easel.paint(0.8) * rng.uniform(0.1, 1), easel.stencil()
            radii = round(0.64 * FACE_WIDTH), round(rng.uniform(0.9, 1.1) * FACE_WIDTH)
            middle = tuple(int(at) for at in _at(0, -0.1))
            cv2.ellipse(band, middle, radii, 0, 180, 360, 255, int(rng.integers(2, 6)), cv2.LINE_AA)
            easel.fill(band, colour, easel.mottle(0.5, (30, 30)))
            size = rng.uniform(0.1, 0.2), rng.uniform(0.2, 0.33)
            wear(colour, (-0.6, -0.05, *size), (0.6, -0.05, *size))

    def arm(self, side: int) -> None:
        """Raised to wave, to prop the chin, to hold something, or to the back of the head."""
        easel, rng, (wide, low) = self.easel, self.rng, self.shoulder
        uniform = rng.uniform
        elbow, wrist = (
            ((uniform(1.3, 2.2), uniform(1.6, 3.4)), (uniform(0.9, 2.0), uniform(-0.4, 1.8))),
            ((uniform(0.3, 1.5), 3.3), (uniform(0, 0.6), uniform(1.0, 1.5))),
            ((uniform(1.5, 2.3), uniform(-0.7, 0.9)), (0.9, uniform(-0.7, 0.2))),
        )[pose := rng.choice(3, p=[0.5, 0.22, 0.28])]
        joint = _at(side * (wide - 0.35), low + 0.35)
        elbow, wrist = (_at(side * x, y) for x, y in (elbow, wrist))
        size = FACE_WIDTH * (uniform(0.8, 1.5) if pose == 0 else uniform(0.7, 1))
        bare, sleeve = easel.stencil(), easel.stencil()
        stroke(bare, joint, elbow, 0.55 * FACE_WIDTH)
        stroke(bare, elbow, wrist, 0.4 * size)
        stroke(
            sleeve, joint, joint + min(uniform(0.1, 1.6), 1) * (elbow - joint), 0.66 * FACE_WIDTH
        )
        if rng.random() < 0.35:
            stroke(sleeve, joint, elbow, 0.62 * FACE_WIDTH)
            stroke(sleeve, elbow, wrist + 0.15 * (elbow - wrist), 0.5 * size)
        self._bare(bare, 6, uniform(0.6, 1.3))
        self._dress(sleeve, 7)
        heading = np.arctan2(*(wrist - elbow)[::-1]) + rng.normal(0, 0.3)
        hand = easel.stencil()
        draw_hand(hand, wrist, heading, size, rng)
        self._bare(hand, 2.5, uniform(0.8, 1.8))
        if pose == 0 and rng.random() < 0.15:
            cup = easel.stencil()
            stroke(cup, wrist - (0, 0.3 * size), wrist - (0, uniform(0.6, 1) * size), 0.45 * size)
            easel.fill(cup, easel.paint(), easel.rounded(cup, 5))


def draw_hand(
    stencil: Array, wrist: Array, heading: float, size: float, rng: np.random.Generator
) -> None:
    """A palm and five fingers, open or curled. `size` is a face's width at that distance."""

    def towards(turn: float) -> Array:
        return size * np.array([np.cos(heading + turn), np.sin(heading + turn)])

    palm = wrist + 0.3 * towards(0)
    oval(stencil, palm, (0.38 * size, rng.uniform(0.2, 0.31) * size), np.degrees(heading))
    spread, length = rng.uniform(0.02, 0.25), rng.choice([0.15, 0.4, 0.55, 0.55])
    for finger in (-1.5, -0.5, 0.5, 1.5):
        knuckle = palm + 0.28 * towards(0.5 * finger)
        tip = knuckle + length * rng.uniform(0.75, 1.1) * towards(spread * finger)
        stroke(stencil, knuckle, tip, 0.11 * size)
    stroke(
        stencil,
        palm,
        palm + 0.55 * towards(rng.choice([-1, 1]) * rng.uniform(0.7, 1.3)),
        0.13 * size,
    )
