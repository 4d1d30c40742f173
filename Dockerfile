ARG BASE=python:3.13-slim

FROM ${BASE} AS build
RUN apt-get update -qq && apt-get install -qq --no-install-recommends gcc libc6-dev
WORKDIR /source
RUN python3 -m venv /opt/histeq
ENV PATH=/opt/histeq/bin:$PATH
COPY requirements.txt ./
RUN pip install --no-cache-dir --only-binary :all: -r requirements.txt
COPY pyproject.toml setup.py README.md ./
COPY service service
RUN pip install --no-cache-dir --no-deps --verbose . && pip uninstall --yes pip

FROM ${BASE}
COPY --from=build /opt/histeq /opt/histeq
ENV PATH=/opt/histeq/bin:$PATH PYTHONDONTWRITEBYTECODE=1
# pip goes on without the compiled loops if they fail to build. An image must not.
RUN python3 -c "import histeq.core.loops.compiled"
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s CMD ["python3", "-c", \
    "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=4); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
CMD ["histeq", "serve", "--host", "0.0.0.0"]
