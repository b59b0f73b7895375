version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocognit
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
        - (*os.File).Close
        # It returns the error that it has just checked, for a closer look.
        - github.com/dyadnet/dyadnet/internal/testkit/check.Fails
    gocognit:
      min-complexity: 35
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # Embedded handles are used through frame.Open and frame.Wrap, which the linter cannot follow.
      - path: ^dyadic/
        linters: [unused]
        text: '\w+Handle is unused'

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/dyadnet/dyadnet

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
