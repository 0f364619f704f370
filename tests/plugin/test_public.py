"""What programs and models rely on. Lines may be added to public.txt, but none may change or go."""

import runpy

from support.terrains import ROOT


def test_all_that_is_public_is_listed():
    public = runpy.run_path(str(ROOT / "tools" / "public.py"))["public"]()
    assert set(public) == set((ROOT / "tests" / "public.txt").read_text().splitlines()), "run: make reference"
