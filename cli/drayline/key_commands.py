"""The flags of `drayline keys`."""

from typing import Annotated

import typer

from drayline.exits import reporting

app = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)

Tenant = Annotated[str, typer.Argument(help="Keys of one tenant see the same jobs.")]
Rate = Annotated[
    int | None, typer.Option(min=0, max=10**9, help="For each gateway process. 0: no limit.")
]
Queued = Annotated[int | None, typer.Option(min=0, max=10**9, help="In each service. 0: no limit.")]
Seconds = Annotated[
    float | None, typer.Option(min=0, max=86_400, help="Longest time limit. 0: no limit.")
]


def _limits(*values: float | None) -> dict[str, float | None]:
    names = ("requests_per_minute", "max_queued_jobs", "max_time_limit_s")
    return dict(zip(names, values, strict=True))


@app.command()
def create(
    tenant: Tenant,
    name: Annotated[str | None, typer.Option(help="What the key is for.")] = None,
    requests_per_minute: Rate = None,
    max_queued_jobs: Queued = None,
    max_time_limit_s: Seconds = None,
) -> None:
    """Print a new key. From the first key on, the gateway answers nobody without one."""
    from drayline import keys

    with reporting():
        keys.create(tenant, name, _limits(requests_per_minute, max_queued_jobs, max_time_limit_s))


@app.command("list")
def show(as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False) -> None:
    """List the keys' ids, tenants and limits."""
    from drayline import keys

    with reporting():
        keys.show(as_json)


@app.command()
def revoke(key_id: Annotated[str, typer.Argument(metavar="ID")]) -> None:
    """Stop a key from working, within a second. Its tenant's jobs stay."""
    from drayline import keys

    with reporting():
        keys.revoke(key_id)


@app.command()
def limit(
    tenant: Tenant,
    requests_per_minute: Rate = None,
    max_queued_jobs: Queued = None,
    max_time_limit_s: Seconds = None,
) -> None:
    """Change a tenant's limits."""
    from drayline import keys

    with reporting():
        keys.limit(tenant, _limits(requests_per_minute, max_queued_jobs, max_time_limit_s))


@app.command()
def webhook_secret(tenant: Tenant = "default") -> None:
    """Print the secret with which a tenant's webhooks are signed."""
    from drayline import keys

    with reporting():
        keys.webhook_secret(tenant)


@app.command()
def rotate_webhook_secret(
    tenant: Tenant = "default",
    overlap_hours: Annotated[
        float, typer.Option(min=0, max=8760, help="How long the old secret signs beside the new.")
    ] = 24,
    from_input: Annotated[
        bool, typer.Option("--stdin", help="Read the new secret, in place of making one.")
    ] = False,
) -> None:
    """Give a tenant a new secret for its webhooks, and print it."""
    from drayline import keys

    with reporting():
        keys.rotate_webhook_secret(tenant, overlap_hours, from_input)
