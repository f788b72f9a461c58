description: Investigate, settle the requirements, plan, build, test and review
phases:
  investigation:
    agent: agents/investigation.md
    next: [requirements]
    readOnly: true
    cap: 20
  requirements:
    agent: agents/requirements.md
    next: [planning]
    gate: questions
    readOnly: true
    cap: 10
  planning:
    agent: agents/planning.md
    next: [implementation]
    gate: approval
    readOnly: true
    cap: 10
  implementation:
    agent: agents/implementation.md
    next: [testing, quality]
    cap: 100
  testing:
    agent: agents/testing.md
    next: [quality, implementation, done]
    cap: 20
  quality:
    agent: agents/quality.md
    next: [testing, implementation, done]
    cap: 10
  done:
    agent: agents/done.md
    cap: 3
