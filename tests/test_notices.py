from crp_xl.notices import Notice, Severity, without_repeats


def test_a_sentence_is_kept_once_though_one_copy_has_lost_its_code_and_place():
    read = Notice("skipped_total", "skipped a total in row 8.", "Deaths", Severity.NOTE)
    stored = Notice("other", "Deaths: skipped a total in row 8.")
    elsewhere = Notice("skipped_total", read.text, "Population")
    assert without_repeats([read, elsewhere, stored]) == [read, elsewhere]
