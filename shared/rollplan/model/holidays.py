"""Public holidays by country or region."""

from datetime import date
from difflib import get_close_matches
from functools import lru_cache

from rollplan.model.errors import unknown


@lru_cache(maxsize=1024)
def public_holidays(code: str, year: int) -> frozenset[date]:
    """The holidays of `ES` or `ES-VC` in one year. Raises ValueError for a code that does not exist."""
    import holidays  # slow to load, and most plans name none

    country, _, region = code.upper().partition("-")
    if len(country) != 2 or not hasattr(holidays, country):
        # The nearest code would be another country's, so only the spelling of a name is guessed at.
        codes = {name.upper(): found for name, found, *_ in holidays.registry.COUNTRIES.values()}
        codes |= {names[2]: names[1] for names in holidays.registry.COUNTRIES.values()}
        nearest = get_close_matches(country[:60].replace(" ", ""), codes, n=1, cutoff=0.85)
        mend = (
            f"did you mean {codes[nearest[0]]!r}?" if nearest else "use two letters, such as ES, or ES-VC for a region"
        )
        raise ValueError(f"unknown country code {code!r}; {mend}")
    known = getattr(holidays, country).subdivisions
    subdivision = next((name for name in known if name.upper() == region), None)
    if region and subdivision is None:
        raise ValueError(unknown("region", code, [country, *(f"{country}-{name}" for name in known)]))
    return frozenset(holidays.country_holidays(country, subdiv=subdivision, years=year))
