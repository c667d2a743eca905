"""Figures in a PDF reader."""

from pathlib import Path

import pytest
from pypdf import PdfReader


@pytest.mark.parametrize(
    ("name", "width", "words", "images"), [("profiles", 85, ["⟨T", "[°C]", "θ", "low"], 0), ("warm", 120, ["[mm]"], 1)]
)
def test_a_figure_has_its_width_and_its_own_letters(
    cylinder: Path, name: str, width: float, words: list[str], images: int
) -> None:
    [page] = PdfReader(cylinder / "plots" / f"{name}.pdf", strict=True).pages
    assert float(page.mediabox.width) == pytest.approx(width * 72 / 25.4)
    assert [word for word in words if word not in page.extract_text()] == []
    resources = page["/Resources"]
    assert resources["/Font"]["/F"]["/DescendantFonts"][0]["/FontDescriptor"]["/FontFile2"].get_data()
    pictures = [picture.get_object() for picture in resources["/XObject"].values()]
    assert [len(picture.get_data()) == picture["/Width"] * picture["/Height"] for picture in pictures] == [
        True
    ] * images
