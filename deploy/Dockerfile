# One image for all five services. From the repository's root: docker build -f deploy/Dockerfile .
FROM python:3.11.13-slim-bookworm AS base
ENV PATH=/opt/rollplan/bin:$PATH ROLLPLAN_CACHE_DIR=/opt/rollplan/kernels

FROM base AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY examples examples
COPY shared shared
COPY services services
RUN python -m venv /opt/rollplan
RUN pip install --no-cache-dir --constraint constraints.txt .
RUN rollplan compile && chmod -R a+rX /opt/rollplan/kernels

FROM base
RUN useradd --uid 10001 --no-create-home --home-dir /tmp rollplan
COPY --from=build /opt/rollplan /opt/rollplan
# numba loads only from a folder that it may write to, so a solver copies the kernels under its home.
ENV HOME=/tmp
USER 10001
EXPOSE 8470
CMD ["rollplan", "--help"]
