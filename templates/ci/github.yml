name: Deploy

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  deploy:
    # Pull requests from forks get no secrets.
    if: ${{ !github.event.pull_request.head.repo.fork }}
    runs-on: ubuntu-latest
    concurrency: deploy-${{ github.ref }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - run: npm run build --if-present
      - name: Deploy, or for a pull request show what would change
        env:
          WHATIF: ${{ github.event_name == 'pull_request' && '--whatif --diff' || '' }}
          DEPLOY_TO: ${{ vars.DEPLOY_TO }}
__credentials__
        run: npx --no -- deploy --target production --format markdown $WHATIF >> "$GITHUB_STEP_SUMMARY"
