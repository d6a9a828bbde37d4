          SHIPMARK_SSH_KEY: ${{ secrets.SHIPMARK_SSH_KEY }}
