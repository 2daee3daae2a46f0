"""What a plain run leaves to `-m sweep`, so that it ends in a few minutes.

A test of every chapter takes its cases from `each`. Any other long test is marked `sweep`, or is
named here.
"""

import pytest

# One chain in steps and one queue, which between them have most kinds of picture.
FEW = ("01_weather", "05_post_office")

# Files and tests that are left out whole.
WHOLE = {
    "test_late_files.py",
    "test_marks_cache.py",
    "test_whose_mark.py",
    "test_the_gradescope_autograder",
    "test_a_test_may_call_its_answer_or_take_it_apart",
    "test_working_earns_credit_for_what_follows_from_a_slip",
    "test_inner_zips_have_limits",
    "test_weeks_of_typing_in_fresh_and_stale_sheets",
    "test_a_kill_at_any_moment_leaves_the_old_or_the_new",
    "test_random_chains_with_one_slip",
}

# Tests of which a plain run has the first case, and those of the few chapters.
SAMPLED = {
    "test_every_slider_at_both_ends",
    "test_spreadsheet_formulas_are_live",
    "test_200_seeds_give_sensible_problems_whose_own_solutions_pass",
    "test_solutions_earn_everything_and_blanks_nothing",
    "test_the_round_trip",
    "test_a_sheet_that_stays_open_can_be_saved_again_and_again",
    "test_edits_in_a_folder_of_the_first_release_are_kept",
    "test_no_notebook_forges_a_mark_or_stops_the_class",
}


def each(cases, few=FEW):
    """Parameters from names or paths. All but those named in `few` are sweeps."""
    names = [getattr(case, "stem", case) for case in cases]
    return [
        pytest.param(case, id=name, marks=() if name in few else pytest.mark.sweep)
        for case, name in zip(cases, names, strict=True)
    ]


def is_listed(item):
    """Whether the lists above make a collected test a sweep."""
    name = getattr(item, "originalname", None)
    if name in SAMPLED and hasattr(item, "callspec"):
        is_first = not any(item.callspec.indices.values())
        return not (is_first or item.callspec.id in FEW)
    return name in WHOLE or item.path.name in WHOLE
