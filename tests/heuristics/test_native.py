import pickle
import time

import numpy as np
import pytest

from heuristics.native import cache, machine
from heuristics.native.arrays import Int32s
from heuristics.native.jit import Callback, Closure, Routine, call, helper, kernel
from heuristics.native.structs import Struct


class Stack(Struct):
    items: Int32s
    size: int
    mean: float


class Owner(Struct):
    stack: Stack
    routine: Closure


@helper
def push(stack, item):
    stack.items[stack.size] = item
    stack.size += 1
    stack.mean += (item - stack.mean) / stack.size


@Routine
def push_seven(stack: Stack):
    push(stack, 7)
    return stack.size


@kernel
def push_two(owner):
    push(owner.stack, 1)
    return call(owner.routine)


@kernel
def machine_operations(target, source):
    machine.copy(target, 1, source, 2, 8)
    return machine.lowest_bit(40), machine.scramble(0), machine.nanoseconds()


def test_python_and_compiled_code_share_a_struct():
    stack = Stack(items=np.zeros(3, np.int32))
    assert push_two(Owner(stack=stack, routine=push_seven.bind(stack))) == 2
    assert (stack.items.tolist(), stack.size, stack.mean) == ([1, 7, 0], 2, 4.0)


def test_a_callback_hands_its_exception_to_the_caller():
    callback = Callback(lambda: 1 // 0)
    push_two(Owner(stack=Stack(items=np.zeros(3, np.int32)), routine=callback.closure))
    with pytest.raises(ZeroDivisionError):
        callback.raise_pending()


def test_a_struct_refuses_what_would_corrupt_memory():
    with pytest.raises(TypeError, match="int32"):
        Stack(items=np.zeros(3))
    with pytest.raises(TypeError, match="no field"):
        Stack(length=1)
    with pytest.raises(TypeError, match="addresses"):
        pickle.dumps(Stack())


def test_machine_operations():
    target = np.zeros(4, np.int32)
    before = time.clock_gettime_ns(time.CLOCK_MONOTONIC)
    bit, word, now = machine_operations(target, np.arange(4, dtype=np.int32))
    assert (target.tolist(), bit) == ([0, 2, 3, 0], 3)
    assert word % 2**64 == 0xE220A8397B1DCDAF  # SplitMix64's first output for seed 0
    assert before <= now <= time.clock_gettime_ns(time.CLOCK_MONOTONIC)


def test_reference_counting_is_off():
    with pytest.raises(Exception, match="NRT"):
        kernel(lambda size: np.zeros(size).sum())(3)


def test_cached_code_does_not_link_against_numbas_allocator():
    test_python_and_compiled_code_share_a_struct()
    entries = list(cache.directory().rglob("*.nbc"))
    assert entries
    assert [path.name for path in entries if b"NRT_" in path.read_bytes()] == []
