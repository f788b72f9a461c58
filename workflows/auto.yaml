description: Three launches for a small task, and every phase of full for a large one
phases:
  investigation:
    agent: agents/auto-investigation.md
    next: [requirements]
    through: planning # for a small task, this launch writes the plan too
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
