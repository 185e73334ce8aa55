"""One module a renderer, each with `render(job: Relighting) -> Rendering`, and their `whites`."""
