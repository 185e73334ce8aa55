"""The tables of docs/accuracy.md. Each data set is scored by weights that never saw it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import d65
from benchmarks.accuracy import cases, real
from benchmarks.accuracy.cases import BALANCES, Case
from benchmarks.accuracy.peers import peers, picture_error
from benchmarks.tables import print_table
from d65.frames import Array
from d65.pipeline.estimate import auto, dichromatic, gamut
from d65.pipeline.estimate.learned.network import Network
from d65.pipeline.estimate.thumbnail import Thumbnail, thumbnail
from d65.spectra.colorimetry import OBSERVER
from d65.spectra.light import Light, uncertainty_deg
from d65.spectra.sensor import SRGB_CAMERA
from tools.datasets import data_parser
from tools.training.sources import measured_skin

Estimator = Callable[[Thumbnail], Light]
LEFT_OUT = ("gehler-shi", "cube-plus")


def blind_to(data_set: str) -> auto.Fusion:
    with np.load(Path(__file__).with_name(f"without-{data_set}.npz")) as weights:
        return auto.Fusion(Network(weights))


def photographs(data: Path, data_set: str, balance: str, **options: object) -> Iterator[Case]:
    return cases.photographs(sorted(data.glob(f"photos/{data_set}*.npz")), balance, **options)


def errors(estimator: Estimator, batch: Iterable[Case]) -> Array:
    """Each case's angle, and the angle that the estimator expected: 2 x n."""
    lights = ((case, estimator(thumbnail(case.frame, case.sensor))) for case in batch)
    return np.array([(c.error_deg(at.rgb), uncertainty_deg(at.confidence)) for c, at in lights]).T


def corrected(estimator: Estimator, frame: Array) -> Array:
    return d65.correct(frame, estimator(thumbnail(frame, SRGB_CAMERA)))


def angles(data: Path) -> None:
    rows, pooled = [], []
    for data_set in LEFT_OUT:
        for balance in BALANCES:
            pooled.append(errors(blind_to(data_set), photographs(data, data_set, balance)))
            found = np.sort(pooled[-1][0])
            worst = found[-len(found) // 4 :].mean()
            rows.append((data_set, balance, found.mean(), np.median(found), worst))
    print_table("Angle, degrees", ("Left out", "Balance", "Mean", "Median", "Worst quarter"), rows)
    both = np.hstack(pooled)
    fifths = np.array([part.mean(1) for part in np.array_split(both[:, both[1].argsort()], 5, 1)])
    rows = [("Expected", *fifths[:, 1]), ("Measured", *fifths[:, 0])]
    print_table("Mean angle by fifths of confidence", ("", "Surest", *"234", "Least sure"), rows)


def pictures(data: Path) -> None:
    balancers = {**peers(), "d65": partial(corrected, blind_to("gehler-shi"))}
    batches = {
        balance + label: list(photographs(data, "gehler-shi", balance, contrast=contrast))
        for label, contrast in (("", 0), (", contrast", 0.6))
        for balance in BALANCES
    }
    rows = (
        (name, *(np.mean([picture_error(run, c) for c in batch]) for batch in batches.values()))
        for name, run in balancers.items()
    )
    print_table("CIEDE2000, Gehler-Shi", ("", *batches), rows)


def ablation(data: Path) -> None:
    whole = blind_to("gehler-shi")
    alone = replace(whole, cues=())
    estimators = {
        "Dichromatic alone": dichromatic.estimate,
        "Gamut alone": gamut.estimate,
        "Network alone": alone,
        **{
            f"All but {cue.__name__.replace('_', ' ')}": replace(
                whole, cues=[c for c in auto.CUES if c is not cue]
            )
            for cue in auto.CUES
        },
        "`auto`": whole,
    }
    batches = {balance: list(photographs(data, "gehler-shi", balance)) for balance in BALANCES}
    batches["raw, profile"] = list(cases.raw_photographs(data))
    for finish, gloss in (("glossy", 0.35), ("matte", 0.0)):
        batches[finish] = list(cases.rendered(data, gloss, profiled=False))
        batches[f"{finish}, profile"] = list(cases.rendered(data, gloss, profiled=True))
    rows = (
        (name, *(errors(estimator, batch)[0].mean() for batch in batches.values()))
        for name, estimator in estimators.items()
    )
    print_table("Mean angle, degrees", ("", *batches), rows)


def skin(data: Path) -> None:
    spectra = measured_skin(data)
    by_lightness = spectra[np.argsort(spectra @ OBSERVER[1])]
    rows = []
    for name, skins in (("Light", by_lightness[-30:]), ("Dark", by_lightness[:10])):
        dress = cases.with_skin(skins)
        batches = (photographs(data, "gehler-shi", balance, dress=dress) for balance in BALANCES)
        means = (errors(blind_to("gehler-shi"), batch)[0].mean() for batch in batches)
        rows.append((name, np.average(skins.mean(0), weights=OBSERVER[1]), *means))
    print_table("Mean angle with 40% skin, degrees", ("Skin", "Reflectance", *BALANCES), rows)


def abuse(data: Path) -> None:
    estimator = blind_to("gehler-shi")
    batches = [list(photographs(data, "gehler-shi", balance)) for balance in BALANCES]
    rows = []
    for name, spoil in cases.SPOILERS.items():
        spoilt = ((replace(case, frame=spoil(case.frame)) for case in batch) for batch in batches)
        rows.append((name, *(errors(estimator, batch)[0].mean() for batch in spoilt)))
    print_table("Mean angle on spoilt frames, degrees", ("", *BALANCES), rows)


def casts(data: Path) -> None:
    """None of these pictures is in the training data, so the shipped weights are scored."""
    rows = []
    for name, pairs in real.casts_deg(data).items():
        before, after = np.mean(pairs, 0)
        rows.append((name, len(pairs), before, after, f"{after / before:.0%}"))
    print_table("Real renderings, degrees", ("", "Cases", "Before", "After", "Remains"), rows)


def main() -> None:
    tables = {table.__name__: table for table in (angles, pictures, ablation, skin, abuse, casts)}
    parser = data_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=tables, default=tables)
    args = parser.parse_args()
    for name in args.only:
        tables[name](args.data)


if __name__ == "__main__":
    main()
