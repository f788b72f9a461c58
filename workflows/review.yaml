description: Review an existing branch and fix what blocks merging it
base: current
repair: quality
phases:
  quality:
    agent: agents/review-quality.md
    next: [testing, done]
    cap: 10
  testing:
    agent: agents/review-testing.md
    next: [quality, done]
    cap: 10
  done:
    agent: agents/review-done.md
    cap: 3
