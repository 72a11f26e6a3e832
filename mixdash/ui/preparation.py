"""`python -m mixdash.ui.preparation` is the spelling of `mixdash compile` that release 1.0.0 gave hosts."""

from mixdash.cli import main

raise SystemExit(main(["compile"]))
