"""A layer to write, and things that happen while it is written."""

from functools import partial

from isohypse.engine import contours, terrain_from_array, write
from isohypse.engine.io.write.geopackage.copying import LayerCopier

from .results import Notes
from .terrains import UTM, hills


def layer_of(heights=None, crs="EPSG:32611", **options):
    terrain = terrain_from_array(hills() if heights is None else heights, transform=UTM, crs=crs)
    return contours(terrain, **{"interval": 10, "feedback": Notes(), **options})


class AtTheEnd(Notes):
    """Does something once, when the output is all but written."""

    def __init__(self, action):
        super().__init__()
        self.actions = [action]

    def progress(self, fraction):
        if fraction == 1 and self.actions:
            self.actions.pop()()


def write_at_barrier(folder, name, rounds, barrier):
    """For a process. It meets its peer as each job begins, and in every other round at its end too."""
    for number in range(rounds):
        notes = AtTheEnd(partial(barrier.wait, 60)) if number % 2 else Notes()
        barrier.wait(60)
        write(layer_of(feedback=notes), folder / f"{number}.gpkg", name=name)


def write_until_killed(path, copying):
    """For a process. It sets the event as it first begins to copy a layer into the target."""
    copy = LayerCopier.copy
    LayerCopier.copy = lambda *arguments: (copying.set(), copy(*arguments))
    while True:
        write(layer_of(hills(300, 300), interval=1), path, overwrite=True)
