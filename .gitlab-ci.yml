test:
  image: debian:12
  timeout: 20 minutes
  variables:
    JUNIT: junit.xml
  script:
    - .ci/run
  artifacts:
    when: always
    reports:
      junit: junit.xml
