using System.Numerics;
using System.Runtime.CompilerServices;

namespace Usbp.Engine;

/// <summary>
/// Gives each demand a place of its own, by augmenting paths: adding one fails only if no assignment exists, and visits each place
/// at most once. It is a value, so a copy is a snapshot to go back to.
/// </summary>
internal struct Matching
{
    private PerPlace<ulong> allowed;
    private PerPlace<byte> holders;
    private ulong taken;

    public int Count { get; private set; }

    /// <summary>The demand, counted in the order of adding, that has a place which is taken.</summary>
    public readonly int HolderOf(int place) => holders[place];

    /// <summary>The place of each demand.</summary>
    public readonly int[] Places()
    {
        var places = new int[Count];
        for (var rest = taken; rest != 0; rest &= rest - 1)
        {
            var place = BitOperations.TrailingZeroCount(rest);
            places[holders[place]] = place;
        }

        return places;
    }

    /// <summary>Adds a demand that can stand in any of <paramref name="places"/>. A failure changes nothing.</summary>
    public bool TryAdd(ulong places)
    {
        if (Count == CapabilityRules.MaxSlots)
        {
            return false;
        }

        allowed[Count] = places;
        var visited = 0UL;
        if (!TrySeat(Count, ref visited))
        {
            return false;
        }

        Count++;
        return true;
    }

    private bool TrySeat(int demand, ref ulong visited)
    {
        // The first free place is tried before anyone is moved, which gives the addresses that a person would pick.
        var free = allowed[demand] & ~taken;
        if (free != 0)
        {
            var place = BitOperations.TrailingZeroCount(free);
            taken |= 1UL << place;
            holders[place] = (byte)demand;
            return true;
        }

        var untried = allowed[demand] & ~visited;
        visited |= untried;
        for (; untried != 0; untried &= untried - 1)
        {
            var place = BitOperations.TrailingZeroCount(untried);
            if (TrySeat(holders[place], ref visited))
            {
                holders[place] = (byte)demand;
                return true;
            }
        }

        return false;
    }

    [InlineArray(CapabilityRules.MaxSlots)]
    private struct PerPlace<T>
    {
        private T first;
    }
}
