# Runs `qps nightly`, and keeps results/history/ on the branch `history`, since caches and artifacts expire.
name: nightly
on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
    inputs:
      accept:
        description: Accept the last recorded run as the reference, and run nothing
        type: boolean
        default: false
permissions:
  contents: write
concurrency:
  group: nightly
jobs:
  nightly:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Fetch the history
        run: |
          if git fetch origin history:history; then
            git worktree add results/history history
          else
            git worktree add --orphan -b history results/history
          fi
      # Each hosted runner is another machine, so times are recorded but not compared. On a runner of
      # your own they are.
      - run: ./run qps nightly ${{ inputs.accept && '--accept' || '' }}
        env:
          QPS_MACHINE: ${{ runner.environment == 'self-hosted' && runner.name || github.run_id }}
      - name: Keep the history
        if: ${{ !cancelled() }}
        working-directory: results/history
        run: |
          git add --all
          if ! git diff --cached --quiet; then
            git -c user.name=nightly -c user.email=nightly@example.invalid commit -m "Record the run of $GITHUB_SHA"
            git push origin history
          fi
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: nightly-report
          path: |
            results/nightly/report.html
            results/nightly/nightly.log
