"""The table of each item's peak against its withstand."""

from typing import TYPE_CHECKING

from emtp_lite.core.rounding import margin_percent, required_percent

if TYPE_CHECKING:
    from emtp_lite.studies.coordination.stresses import ItemVoltage

ITEM_HEADER = "Item", "Kind", "Level kV", "Peak kV", "Withstand kV", "Margin", "Needed", "Verdict"


def item_cells(item: "ItemVoltage") -> list[str]:
    return [
        item.name,
        item.kind,
        f"{item.nominal_kv:g}",
        f"{item.peak_kv:.1f}",
        f"{item.withstand_kv:.0f}",
        f"{margin_percent(item.margin, item.safety_factor, 1)}%"
        if item.margin < 100
        else "> 9999%",
        f"{required_percent(item.safety_factor):.1f}%",
        item.verdict,
    ]
