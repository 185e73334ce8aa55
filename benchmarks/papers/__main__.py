"""Print each paper's results beside ours."""

from importlib import import_module

from tools.datasets import data_parser

PAPERS = ("chang", "jiang_ohta", "funt_jiang", "mirzaei_funt", "kim")

parser = data_parser(__doc__)
parser.add_argument("--paper", choices=PAPERS, help="only this one")
arguments = parser.parse_args()
for name in [arguments.paper] if arguments.paper else PAPERS:
    import_module(f"benchmarks.papers.{name}").report(arguments.data)
