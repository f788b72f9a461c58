description: Make a small change and verify it, with no plan and no gates
phases:
  implementation:
    agent: agents/quick-implementation.md
    next: [testing]
    cap: 20
  testing:
    agent: agents/quick-testing.md
    next: [implementation, done]
    cap: 10
  done:
    agent: agents/done.md
    cap: 3
