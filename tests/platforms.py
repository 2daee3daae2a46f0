"""A synthetic class, as each learning platform exports it and names its files."""

import csv
import io

from tests.classroom import write_rows

CLASS = [
    ("Ada", "Byron"),
    ("Bo", "O'Neil"),
    ("伟", "王"),
    ("Dee", "Day"),
    ("Eve", "Éon"),
    ("Fay", "Fox"),
]
LOGINS = ["ab1", "bo_2", "ww3", "dd4", "ee5", "ff6"]
PEOPLE = list(enumerate(zip(LOGINS, CLASS, strict=True)))
ROSTERS = {
    "Canvas": [
        [
            "Student",
            "ID",
            "SIS User ID",
            "SIS Login ID",
            "Section",
            "Homework 15 (76)",
            "Homework 5 (77)",
            "Current Score",
        ],
        ["", "", "", "", "", "", "Manual Posting", ""],
        ["    Points Possible", "", "", "", "", "10.00", "8.00", "(read only)"],
        *([f"{b}, {a}", f"10{k}", f"00{k}9", i, "A", "9", "", "90"] for k, (i, (a, b)) in PEOPLE),
        ["Student, Test", "999", "", "f00", "A", "", "", ""],
    ],
    "Moodle": [
        [
            "ID",
            "Vollständiger Name",
            "E-Mail-Adresse",
            "Status",
            "Bewertung",
            "Bestwertung",
            "Bewertung kann geändert werden",
            "Zuletzt geändert (Bewertung)",
            "Feedback",
        ],
        *(
            [
                f"Teilnehmer/in10{k}",
                f"{a} {b}",
                f"{i}@example.edu",
                "Abgegeben",
                "",
                "8,00",
                "Ja",
                "-",
                "- gut",
            ]
            for k, (i, (a, b)) in PEOPLE
        ),
    ],
    "Blackboard": [
        [
            "Last Name",
            "First Name",
            "Username",
            "Student ID",
            "Last Access",
            "Total [Total Pts: up to 18 Score] |5",
            "Queues [Total Pts: 8 Score] |664617",
            "Quiz 5 [Total Pts: 10 Score] |7",
        ],
        *([b, a, i, f"00{k}9", "", "9", "Needs Grading", "9"] for k, (i, (a, b)) in PEOPLE),
    ],
    "Brightspace": [
        [
            "OrgDefinedId",
            "Username",
            "Last Name",
            "First Name",
            "Post office Points Grade <Numeric MaxPoints:8>",
            "Quiz 5 Points Grade <Numeric MaxPoints:3>",
            "End-of-Line Indicator",
        ],
        *([f"#00{k}9", f"#{i}", b, a, "", "2", "#"] for k, (i, (a, b)) in PEOPLE),
    ],
}
UPLOADS = {  # the headings, and which of them are the key and the grade
    "Canvas": ([*ROSTERS["Canvas"][0][:5], "Homework 5 (77)"], 1, 5),
    "Moodle": (ROSTERS["Moodle"][0], 0, 4),
    "Blackboard": ([*ROSTERS["Blackboard"][0][:4], ROSTERS["Blackboard"][0][6]], 2, 4),
    "Brightspace": ([ROSTERS["Brightspace"][0][k] for k in (0, 1, 4, 6)], 0, 2),
}


def named(platform, k, file, attempt=0):
    """The path that a platform gives to a file from the k-th student of CLASS."""
    first, last = CLASS[k]
    run_together, time = (last + first).lower().replace("'", ""), ["1122 AM", "105 PM"][attempt]
    return {
        "Canvas": f"{run_together}_{'LATE_' * attempt}10{k}_{999 + attempt}{k}_{file}",
        "Moodle": f"{first} {last}_10{k}_assignsubmission_file/{file}",
        "Blackboard": f"Queues_{LOGINS[k]}_attempt_2026-10-10-1{attempt}-00-00_{file}",
        "Brightspace": f"70{k}-55 - {first} {last} - Oct 10, 2026 {time}/{file}",
    }[platform]


def roster_file(folder, platform, rows=None, **saved_as):
    header, *rest = rows or ROSTERS[platform]
    write_rows(folder / "roster.csv", [dict(zip(header, r, strict=True)) for r in rest], **saved_as)
    return folder / "roster.csv"


def uploaded(out, platform):
    """The grade in the upload for each login, and the upload's rows."""
    headings, key, mark = UPLOADS[platform]
    header, *rows = csv.reader(io.StringIO((out / "upload" / "grades.csv").read_bytes().decode()))
    assert header == headings
    keys = [row[key] for row in ROSTERS[platform] if row[key]][1:]
    return {LOGINS[keys.index(row[key])]: row[mark] for row in rows if row[key]}, rows
