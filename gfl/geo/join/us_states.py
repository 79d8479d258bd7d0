"""The US states' codes (FIPS 5-2), since one file says 39 where the other says OH or Ohio."""

from gfl.geo.read.tables.spelling import loose

_STATES = """1 AL Alabama, 2 AK Alaska, 4 AZ Arizona, 5 AR Arkansas, 6 CA California, 8 CO Colorado, 9 CT Connecticut,
10 DE Delaware, 11 DC District of Columbia, 12 FL Florida, 13 GA Georgia, 15 HI Hawaii, 16 ID Idaho, 17 IL Illinois,
18 IN Indiana, 19 IA Iowa, 20 KS Kansas, 21 KY Kentucky, 22 LA Louisiana, 23 ME Maine, 24 MD Maryland,
25 MA Massachusetts, 26 MI Michigan, 27 MN Minnesota, 28 MS Mississippi, 29 MO Missouri, 30 MT Montana, 31 NE Nebraska,
32 NV Nevada, 33 NH New Hampshire, 34 NJ New Jersey, 35 NM New Mexico, 36 NY New York, 37 NC North Carolina,
38 ND North Dakota, 39 OH Ohio, 40 OK Oklahoma, 41 OR Oregon, 42 PA Pennsylvania, 44 RI Rhode Island,
45 SC South Carolina, 46 SD South Dakota, 47 TN Tennessee, 48 TX Texas, 49 UT Utah, 50 VT Vermont, 51 VA Virginia,
53 WA Washington, 54 WV West Virginia, 55 WI Wisconsin, 56 WY Wyoming, 60 AS American Samoa, 66 GU Guam,
69 MP Northern Mariana Islands, 72 PR Puerto Rico, 78 VI Virgin Islands"""

# Any of a state's three forms, loosely spelled, to its number.
STATE_NUMBERS = {
    loose(form): entry.split()[0] for entry in _STATES.split(",") for form in entry.split(maxsplit=2)
}

STATE_NAMES = {entry.split()[0]: entry.split(maxsplit=2)[2] for entry in _STATES.split(",")}
