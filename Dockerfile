FROM python:3.12-slim AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/recourse && /opt/recourse/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.12-slim
RUN useradd --system --uid 10001 recourse && install -d -o recourse -m 700 /data
COPY --from=build /opt/recourse /opt/recourse
# Listening beyond loopback needs RECOURSE_API_KEYS, so without keys the container refuses to start.
ENV PATH=/opt/recourse/bin:$PATH RECOURSE_HOST=0.0.0.0 RECOURSE_PORT=8000 RECOURSE_DATA_DIR=/data
USER 10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD ["python", "-c", "import httpx, os; httpx.get('http://127.0.0.1:%s/healthz' % os.environ['RECOURSE_PORT'], trust_env=False).raise_for_status()"]
ENTRYPOINT ["recourse"]
CMD ["serve"]
