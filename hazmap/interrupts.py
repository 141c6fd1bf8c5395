"""Ctrl-C, as DuckDB passes it on."""


def raise_if_ctrl_c(error: Exception) -> None:
    """DuckDB makes it a RuntimeError during a query, and one of its own errors while it calls back into Python."""
    text = str(error)
    if (isinstance(error, RuntimeError) and "interrupted" in text.lower()) or "KeyboardInterrupt: " in text:
        raise KeyboardInterrupt from None
