"""Von Kries: one gain for each of the camera's own channels."""

from d65.pipeline.rendering import Relighting, Rendering


def render(job: Relighting) -> Rendering:
    return Rendering(job.to_observer * (job.target.rgb / job.light.rgb))
