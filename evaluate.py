"""`rabs-gym evaluate`, from a checkout."""

from rabs_agents.cli.evaluate import command

if __name__ == "__main__":
    command()
