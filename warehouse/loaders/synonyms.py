"""The usual names of fields, besides their own. Case, spacing and punctuation do not count."""

_NAMES = {
    "origin": (
        "origin year, origin period, origin quarter, origin month, origin date, ay, accident year, acc year, acc yr, "
        "accident yr, aq, accident quarter, accident month, accident period, loss year, occurrence year, "
        "uwy, uw year, underwriting year, year of account, yoa, policy year, report year"
    ),
    "age_months": "months, age in months, development months, dev months, months of development, maturity months",
    "lag": "development lag, dev lag",
    "valuation": (
        "valuation date, valuation year, valuation period, valuation quarter, valuation month, val date, evaluation, "
        "evaluation date, eval date, as of, as of date, as at, as at date, calendar year, calendar period, cy"
    ),
    "paid": (
        "paid loss, paid losses, paid claims, paid amount, amount paid, losses paid, loss paid, claims paid, "
        "payment, payments, payment amount"
    ),
    "incurred": (
        "incurred loss, incurred losses, incurred claims, incurred amount, case incurred, "
        "reported loss, reported losses"
    ),
    "case_reserve": "case reserves, case, outstanding, case outstanding, outstanding claims, os, case estimate",
    "bulk_reserve": "bulk reserves, bulk",
    "reported_count": "reported counts, reported claim count, number reported",
    "closed_count": "closed counts, closed claim count, number closed, settled count",
    "premium": "premiums, earned premium, earned premiums, net earned premium, gross earned premium, ep, prem",
    "exposure": "exposures, earned exposure, earned exposures",
    "claim_id": "claim no, claim number, claim num, claim nbr, claim ref, claim reference, claim",
    "accident_date": "date of accident, loss date, date of loss, dol, occurrence date, incident date, acc date",
    "report_date": "reported date, date reported, notification date, date notified, notified date",
    "transaction_date": "trans date, txn date, payment date, paid date, date paid, posting date, booking date",
    "case_change": "reserve change, case reserve change, change in reserve, case movement, reserve movement",
    "payment": "payments",
    "reserve": "reserves, booked reserve",
}

SYNONYMS = {field: names.split(", ") for field, names in _NAMES.items()}

# These hold ages, lags or valuations, which only their values can tell.
DEVELOPMENT = (
    "development",
    "dev",
    "age",
    "maturity",
    "delay",
    "dy",
    *(
        f"{word} {unit}"
        for word in ("development", "dev")
        for unit in ("age", "period", "year", "yr", "quarter", "month")
    ),
)
