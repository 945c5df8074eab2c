"""Row generation over HiGHS and Clarabel."""
