FROM python:3.12-slim

RUN useradd --create-home ecophase && install -d -o ecophase -g ecophase -m 700 /cache /app
WORKDIR /app
COPY requirements-cluster.txt .
RUN pip install --no-cache-dir -r requirements-cluster.txt
COPY --chown=ecophase . .
USER ecophase
RUN python -m ecophase._warm_up

# With the path, the image can also be a Dask worker.
ENV ECOPHASE_CACHE_DIR=/cache PYTHONPATH=/app
# Through a published port, a proxy on the host has the address of Docker's default gateway.
ENV ECOPHASE_PROXIES=127.0.0.1,::1,172.17.0.1
VOLUME /cache
EXPOSE 8050
HEALTHCHECK --start-period=120s CMD ["python", "-c", "from urllib.request import urlopen; urlopen('http://127.0.0.1:8050/healthz')"]
CMD ["gunicorn", "app:server", "--bind", "0.0.0.0:8050"]
