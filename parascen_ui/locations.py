"""Where the dashboard's files are: beside the packages in a checkout, inside this one in a wheel."""

from pathlib import Path

_HERE = Path(__file__).resolve().parent
_CHECKOUT = _HERE.parent
SITE = _CHECKOUT if (_CHECKOUT / "pages" / "solve.py").exists() and (_CHECKOUT / "app.py").exists() else _HERE / "site"
ASSETS = SITE / "assets"
