"""`rabs-gym train`, from a checkout."""

from rabs_agents.cli.train import command

if __name__ == "__main__":
    command()
