description: Investigate and report, changing no code
# No phase here could repair a failing check, so checks hold none of them.
phases:
  investigation:
    agent: agents/research-investigation.md
    next: [done]
    readOnly: true
    checks: false
    cap: 20
  done:
    agent: agents/research-done.md
    readOnly: true
    checks: false
    cap: 3
