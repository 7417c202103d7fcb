"""Order batching files in the format of Heßler and Irnich."""

from drayline_tables.instances.picking_format import Data, PickingFile


def read(text: str, settings: dict[str, str]) -> Data:
    file = PickingFile(text, settings)
    orders: list[Data] = []
    lines: list[Data] = []
    for number in range(1, file.count("NUM_ORDERS") + 1):
        own, size = file.lines("NUM_ARTICLES_IN_ORDER", f"O{number}", len(lines) + 1)
        orders.append({"id": f"O{number}", "size": size})
        lines += own
    file.finish()
    capacity = file.header("PICKER_CAPACITY")
    wave = {"layout": file.layout, "orders": orders, "lines": lines, "cart_capacity": capacity}
    return wave | file.storage()
