# One image for every service. Build it from the repository's root: docker build -f deploy/Dockerfile .
FROM python:3.11-slim

WORKDIR /opt/eld-flows
COPY pyproject.toml constraints.txt README.md ./
COPY eld_tasks eld_tasks
COPY flows flows
COPY deploy/prefect.yaml deploy/prefect.yaml
RUN pip install --no-cache-dir --constraint constraints.txt ".[network,s3]" \
    && useradd --create-home eld \
    && install -d -o eld /data /home/eld/.cache

ENV DO_NOT_TRACK=1 \
    OPENBLAS_NUM_THREADS=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false \
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS=false \
    PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT=false \
    PREFECT_UI_STATIC_DIRECTORY=/home/eld/ui

USER eld
WORKDIR /data
CMD ["eld", "--help"]
