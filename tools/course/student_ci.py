"""A student's CI, for GitLab and GitHub. It runs the grader, and none of the project's linters."""

import json
from pathlib import Path

from .manifest import Lab
from .sections import read_text
from .sources import File, Files

GITLAB_JOB = """\
"lab {name}":
  image: debian:12
  timeout: 30 minutes
  script:
    - sh .ci/run {name}
  artifacts:
    when: always
    reports:
      junit: obj/junit-{name}.xml
"""
GITLAB_RULES = """\
  # It runs when you push a change to this lab. At other times you can start it by hand.
  rules:
    - changes: {files}
    - when: manual
      allow_failure: true
"""
GITHUB_WORKFLOW = """\
name: lab {name}
on:
  push:{paths}
  workflow_dispatch:
permissions:
  contents: read
jobs:
  grade:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
      - run: sh .ci/run {name}
"""


def ci_files(labs: list[Lab]) -> Files:
    """Among several labs, each has its own verdict, so that an unfinished one spoils no other."""
    script = read_text(Path(__file__).with_name("ci") / "run")
    script = script.replace("@LABS@", " ".join(lab.name for lab in labs))
    files = {".ci/run": File(script.encode(), executable=True)}
    jobs, is_term = [], len(labs) > 1
    for lab in labs:
        watched = json.dumps(lab.files or [f"{lab.own_folder}/**/*"])  # JSON is also YAML
        jobs.append(GITLAB_JOB.format(name=lab.name) +
                    (GITLAB_RULES.format(files=watched) if is_term else ""))
        files[f".github/workflows/{lab.name}.yml"] = File.of_text(GITHUB_WORKFLOW.format(
            name=lab.name, paths=f"\n    paths: {watched}" if is_term else ""))
    return {**files, ".gitlab-ci.yml": File.of_text("\n".join(jobs))}
