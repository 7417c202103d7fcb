"""The forward-reserve split in the fluid model: an item is restocked flow / volume times."""

import numpy as np

from drayline_schemas.warehouse.slotting import (
    ForwardArea,
    ForwardMethod,
    ForwardOutcome,
    ForwardVolume,
)
from drayline_solving.kernels import Flags, Floats
from drayline_warehouse.slotting.instance import History


def split(
    area: ForwardArea, names: list[str], history: History
) -> tuple[list[ForwardOutcome], list[ForwardVolume]]:
    def demand(lines: Flags) -> tuple[Floats, Floats]:
        items = history.item[lines]
        picks = np.bincount(items, minlength=len(names)).astype(float)
        return picks, np.bincount(items, history.volume[lines], len(names)).astype(float)

    picks, flow = demand(~history.is_held_back)
    test = demand(history.is_held_back) if history.is_held_back.any() else None
    weights = [1.0 * (flow > 0), flow, _hackman_rosenblatt(area, picks, flow)]
    volumes = [area.volume * weight / (weight.sum() or 1) for weight in weights]
    outcomes = [
        ForwardOutcome(
            method=method,
            items=int(np.count_nonzero(volume)),
            restocks=_restocks(volume, flow),
            saving_s=_saving(area, volume, picks, flow),
            test_saving_s=_saving(area, volume, *test) if test else None,
        )
        for method, volume in zip(ForwardMethod, volumes, strict=True)
    ]
    rows = [
        ForwardVolume(item=name, equal_space=space, equal_time=time, hackman_rosenblatt=best)
        for name, (space, time, best) in zip(names, np.transpose(volumes).tolist(), strict=True)
        if space
    ]
    return outcomes, rows


def _hackman_rosenblatt(area: ForwardArea, picks: Floats, flow: Floats) -> Floats:
    """Rank by picks / √flow, take the best number from the top, and share by √flow."""
    roots, weights = np.sqrt(flow), np.zeros(len(flow))
    picked = np.flatnonzero(flow)
    order = picked[np.argsort(-picks[picked] / roots[picked], kind="stable")]
    restocks = np.cumsum(roots[order]) ** 2 / area.volume
    savings = area.pick_saving_s * np.cumsum(picks[order]) - area.restock_time_s * restocks
    chosen = order[: np.append(0, savings).argmax()]
    weights[chosen] = roots[chosen]
    return weights


def _restocks(volume: Floats, flow: Floats) -> float:
    return float((flow[volume > 0] / volume[volume > 0]).sum())


def _saving(area: ForwardArea, volume: Floats, picks: Floats, flow: Floats) -> float:
    saved = area.pick_saving_s * float(picks[volume > 0].sum())
    return saved - area.restock_time_s * _restocks(volume, flow)
