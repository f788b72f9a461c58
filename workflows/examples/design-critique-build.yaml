# Copy this file and phases/ into your project. To have another model write the critique:
#   SAMOCODE_PROVIDER_CRITIQUE=codex samocode run --workflow design-critique-build.yaml --task 'Add offline sync'
description: Design, let a fresh agent critique the design, then build what was approved
phases:
  design:
    agent: phases/design.md
    next: [critique]
    readOnly: true
    cap: 5
  critique:
    agent: phases/critique.md
    next: [build]
    gate: approval # a person approves the plan that this phase writes
    readOnly: true
    cap: 5
  build:
    agent: phases/build.md
    next: [done]
    cap: 50
  done:
    agent: agents/done.md # not found beside this file, so samocode's own is used
    cap: 3
