"""Invoiced amounts against what each shipment's own carrier and service should charge."""

from collections.abc import Iterator

from drayline_schemas.cost_model.freight_quotes import (
    AuditedShipment,
    AuditFinding,
    FreightQuotesPlan,
    FreightQuotesProblem,
)
from drayline_schemas.wording import listing


def as_invoiced(problem: FreightQuotesProblem) -> FreightQuotesProblem:
    """Only the shipments with an invoice, each held to its carrier."""
    shipments = [row for row in problem.shipments if row.invoiced is not None]
    terms = {"keep_carriers": True, "own_transport": False, "list_alternatives": False}
    return problem.model_copy(update=terms | {"shipments": shipments})


def add_audit(
    plan: FreightQuotesPlan, invoiced: FreightQuotesProblem, priced: FreightQuotesPlan
) -> Iterator[str]:
    """`priced` has the quotes of the `invoiced` problem. Yields warnings."""
    quotes, rows = {quote.shipment: quote for quote in priced.quotes}, []
    reasons = {row.shipment: row.reason for row in priced.unpriced}
    for shipment in invoiced.shipments:
        amount, quote = shipment.invoiced or 0.0, quotes.get(shipment.id)
        difference, finding = None, AuditFinding.UNPRICED
        if quote:
            difference = amount - quote.cost
            finding = AuditFinding.OVERCHARGED if difference > 0 else AuditFinding.UNDERCHARGED
            if abs(difference) <= invoiced.audit_tolerance + 1e-12 * quote.cost:
                finding = AuditFinding.CORRECT
        rows.append(
            AuditedShipment(
                shipment=shipment.id,
                finding=finding,
                invoiced=amount,
                expected=quote.cost if quote else None,
                difference=difference,
                mode=quote.mode if quote else None,
                tariff_row=quote.tariff_row if quote else None,
                reason=reasons.get(shipment.id),
            )
        )
    plan.audit = sorted(rows, key=lambda row: -(row.difference or 0))
    plan.overcharged, plan.undercharged = (
        sum((abs(row.difference or 0) for row in rows if row.finding is kind), 0.0)
        for kind in (AuditFinding.OVERCHARGED, AuditFinding.UNDERCHARGED)
    )
    if reasons:
        yield f"the invoices of {listing(reasons, 5)} cannot be audited, for want of a price"
    carriers = {band.carrier for band in invoiced.bands()}
    if len(carriers) > 1 and (loose := [row.id for row in invoiced.shipments if not row.carrier]):
        yield f"{listing(loose, 5)} name no carrier, so the invoice is compared with the cheapest"
