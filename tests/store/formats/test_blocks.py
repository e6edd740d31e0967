import numpy as np

from upwell.domain.counts import Feature
from upwell.domain.tick import JudgedColumn
from upwell_store.formats.blocks import block_name, pack_blocks, read_figures, unpack_blocks
from upwell_store.formats.slots import Slots

FEATURE = Feature("edge", "a:b")


def test_figures_come_back_by_slot_and_as_a_whole():
    random = np.random.default_rng(0)
    slots = Slots(random.permutation(np.r_[0:1000, 7000:9000]).astype(np.int32), 9000)
    figures = random.random((3, 3000), np.float32)
    figures[1, ::7] = np.nan

    blocks = dict(pack_blocks(FEATURE, JudgedColumn(*figures), slots))

    assert len(blocks) == 3
    for number in range(0, 3000, 50):
        slot = int(slots.of_number[number])
        np.testing.assert_array_equal(read_figures(blocks[block_name(FEATURE, slot)], slot), figures[:, number])
    whole = unpack_blocks(FEATURE, blocks, slots)
    np.testing.assert_array_equal([whole.counts, whole.expected, whole.p_values], figures)
    assert read_figures(blocks[block_name(FEATURE, 9000)], 9000) == []


def test_series_that_are_mostly_zero_take_well_under_a_byte_each():
    figures = np.zeros((3, 100_000), np.float32)
    figures[2] = 1
    figures[:, ::500] = np.random.default_rng(0).random((3, 200))
    blocks = pack_blocks(FEATURE, JudgedColumn(*figures), Slots(np.arange(100_000, dtype=np.int32), 100_000))
    assert sum(len(block) for _, block in blocks) < 25_000
