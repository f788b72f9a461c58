# Copy this file and phases/fix.md into your project, then:
#   samocode run --workflow until-green.yaml --task 'Get the tests passing after the upgrade'
description: Fix one cause at a time until the checks pass
# Added to the project's CHECK_* commands. Put your own here, or remove the key.
checks:
  suite: npm test
phases:
  fix:
    agent: phases/fix.md # relative to this file
    next: [done]
    cap: 30
  done:
    agent: agents/done.md # not found beside this file, so samocode's own is used
    cap: 3
