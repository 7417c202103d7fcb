"""Error responses, after RFC 9457."""

from pydantic import Field

from drayline_schemas.base import Fault, Model


class ErrorResponse(Model):
    """Why a request was refused. Sent as `application/problem+json`."""

    type: str = Field(description="Always `about:blank`; programs read `code`.")
    title: str = Field(description="The name of the HTTP status.")
    status: int = Field(description="The HTTP status.")
    code: str = Field(description="A stable name for the error, such as `invalid_request`.")
    detail: str = Field(description="The error in one sentence.")
    errors: list[Fault] = Field(description="The faults found in the request, at most 100.")
