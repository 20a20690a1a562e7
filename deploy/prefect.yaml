# Start a worker first, which creates the pool without going to the internet:
#   prefect worker start --pool eld --type process --install-policy never
#   prefect deploy --all --prefect-file deploy/prefect.yaml
name: eld-flows

# The package is installed where the worker runs, so there is nothing to fetch.
pull: []

deployments:
  - name: day-ahead
    entrypoint: flows.scheduled.scheduled_day_ahead
    work_pool:
      name: eld
    schedules:
      - cron: "0 14 * * *"
        timezone: Europe/Berlin
    parameters:
      case: ded10
      timezone: Europe/Berlin
      # Paths must be absolute: a worker runs each flow in a folder that it then deletes.
      archive: "{{ $ELD_ARCHIVE }}"
      # profile: /data/load/{date}.csv
      initial: null
      options:
        scheduler: "{{ $ELD_SCHEDULER }}"
