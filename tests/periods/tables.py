"""Dated rows whose truth is known."""

import numpy as np
import pandas as pd

import parascen_core as ps
from parascen_core.calendar import frequency_of
from parascen_core.uncertainty.design import Design, Known

MONDAY = np.datetime64("2024-01-01", "s")
WEEK = np.array([0, 0, 0, 0, 10, 60, 0])


def days(count):
    return MONDAY + np.arange(count) * np.timedelta64(1, "D")


def design_for(dates, lead=1, **drivers):
    """For the period `lead` after the last date. Each driver ends with its value for that period."""
    frequency = frequency_of(dates)
    past = Known(len(dates), dates, {name: np.asarray(values)[:-1] for name, values in drivers.items()})
    coming = {name: np.asarray(values)[-1:] for name, values in drivers.items()}
    return Design(past, Known(1, frequency.after(frequency.last, lead)[-1:], coming), frequency, lead)


def weekly(rng, count, sd=10):
    return 100 + np.resize(WEEK, count) + rng.normal(0, sd, count)


def drifting(rng, count, memory=0.8):
    values = rng.normal(0, 10, count)
    for index in range(1, count):
        values[index] += memory * values[index - 1]
    return 200 + values


def shop(values, start="2024-01-01", freq="D", **others):
    return pd.DataFrame({"Day": pd.date_range(start, periods=len(values), freq=freq), "Buns": values, **others})


def stock(frame, question=None, **options):
    return ps.solve(frame, question or ps.Capacity(columns=["Buns"]), **{"family": "auto", "period": "next"} | options)


def said(result):
    return " ".join(reason.text for reason in result.reasons)
