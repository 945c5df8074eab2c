"""The checks of the data, in words."""

from parascen_core.checks.findings import Concern, Finding
from parascen_core.errors import quoted


def worded(finding: Finding) -> str:
    names, family = quoted(finding.columns, 3), finding.family
    match finding.concern:
        case Concern.MISFIT | Concern.NO_FAMILY_FITS:
            where = names or "these columns taken together"
            text = f"The '{family}' family does not fit {where}, so the promise may not hold.{_better(finding)}"
            if finding.concern is Concern.MISFIT:
                return text
            return text + (" Even so, no family fits well." if finding.better else " No other family fits either.")
        case Concern.HEAVY_TAILS:
            return (
                f"Extreme values in {names} are more common than '{family}' allows (heavy tails), so the plan may "
                f"fail more often than promised.{_better(finding)}"
            )
        case Concern.SLACK_NOT_GAUSSIAN:
            return (
                "On the held-out rows, this plan's room to spare has fat tails or is otherwise not Gaussian, so it "
                "may fail more often than promised."
            )
        case Concern.TREND:
            return (
                f"There is a trend down the rows of {names}, but the promise needs independent rows. "
                "If they were only sorted, no harm is done."
            )
        case Concern.SERIAL:
            return (
                f"Each row of {names} depends on the one before (a correlation of {finding.correlation:.2f}), but the "
                "promise needs independent rows. Failures may come in runs, and the true confidence is lower."
            )
        case Concern.CORRELATION:
            return (
                f"The family '{family}' takes the columns as independent, but {names} are correlated "
                f"({finding.correlation:.2f})."
            )
        case Concern.OVERDISPERSED:
            return (
                f"The counts in {names} are overdispersed: they vary {finding.ratio:.1f} times as much as "
                f"'{family}' allows, so the plan may fail more often than promised."
            )
        case Concern.VARIANCE:
            return f"The spread of {names} does not match the given covariance. Check its units."


def _better(finding: Finding) -> str:
    if finding.better is None:
        return ""
    if finding.better.column is None:
        return f" The family '{finding.better.family}' fits better."
    return f" For {quoted([finding.better.column])}, the family '{finding.better.family}' fits better."
