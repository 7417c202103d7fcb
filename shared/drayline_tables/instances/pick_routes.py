"""Single picker routing files of Heßler and Irnich: one pick list."""

from drayline_tables.instances.picking_format import Data, PickingFile


def read(text: str, settings: dict[str, str]) -> Data:
    file = PickingFile(text, settings)
    lines, _ = file.lines("NUM_ARTICLES", "O1", 1)
    file.finish()
    return {"layout": file.layout, "lines": lines} | file.storage()
