"""Each paper's results beside ours. One module a paper, each with `report(data)`."""
