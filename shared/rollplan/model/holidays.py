"""Public holidays by country or region."""

from datetime import date
from functools import lru_cache

from rollplan.model.errors import unknown


@lru_cache(maxsize=1024)
def public_holidays(code: str, year: int) -> frozenset[date]:
    """The holidays of `ES` or `ES-VC` in one year. Raises ValueError for a code that does not exist."""
    import holidays  # slow to load, and most plans name none

    country, _, region = code.upper().partition("-")
    if len(country) != 2 or not hasattr(holidays, country):
        raise ValueError(unknown("country code", country, holidays.list_supported_countries(include_aliases=False)))
    known = getattr(holidays, country).subdivisions
    subdivision = next((name for name in known if name.upper() == region), None)
    if region and subdivision is None:
        raise ValueError(unknown("region", code, [country, *(f"{country}-{name}" for name in known)]))
    return frozenset(holidays.country_holidays(country, subdiv=subdivision, years=year))
