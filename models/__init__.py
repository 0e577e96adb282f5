"""The shipped models, installed as `pmsrel.examples`."""
