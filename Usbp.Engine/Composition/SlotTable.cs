using System.Numerics;

namespace Usbp.Engine;

/// <summary>
/// A controller's slots as places, each of which holds one endpoint. Slots with the same fixed address exclude each other, so they
/// are one place, numbered as the first of them. A set of places is a bit mask.
/// </summary>
internal sealed class SlotTable
{
    private readonly Entry[] entries;
    private readonly ulong[] placeByAddress = new ulong[32];

    public SlotTable(IReadOnlyList<EndpointSlot> slots)
    {
        entries = new Entry[slots.Count];
        for (var i = 0; i < entries.Length; i++)
        {
            var slot = slots[i];
            var (place, kinds) = (1UL << i, 0);
            foreach (var direction in (ReadOnlySpan<UsbDirection>)[UsbDirection.Out, UsbDirection.In])
            {
                if ((slot.Direction ?? direction) != direction)
                {
                    continue;
                }

                for (var t = 0; t < slot.Types.Count; t++)
                {
                    kinds |= KindBit(slot.Types[t], direction);
                }

                if (slot.Number is { } number)
                {
                    ref var known = ref placeByAddress[new EndpointAddress(number, direction).Index];
                    place = known = known == 0 ? place : known;
                }
            }

            FreeNumbered |= slot.Number is null ? place : 0;
            entries[i] = new(place, kinds, slot.MaxPacketSize, slot.Number);
        }
    }

    /// <summary>The places that can take any number.</summary>
    public ulong FreeNumbered { get; }

    /// <summary>The place that is fixed to this address, if any.</summary>
    public ulong FixedAt(EndpointAddress address) => placeByAddress[address.Index];

    public int? NumberOf(int place) => entries[place].Number;

    public ulong PlacesFor(Demand demand)
    {
        var places = 0UL;
        foreach (var entry in entries)
        {
            places |= entry.Fits(demand) ? entry.Place : 0;
        }

        return places;
    }

    /// <summary>The size of the largest slot of the demand's type and direction, or 0.</summary>
    public int LargestFor(Demand demand) =>
        entries.Where(entry => entry.Fits(demand with { Bytes = 0 })).Select(entry => entry.Bytes).DefaultIfEmpty().Max();

    /// <summary>The slot of a place that carries the demand.</summary>
    public int SlotFor(Demand demand, int place) =>
        Array.FindIndex(entries, place, entry => BitOperations.TrailingZeroCount(entry.Place) == place && entry.Fits(demand));

    private static int KindBit(TransferType type, UsbDirection direction) => 1 << (((int)type << 1) | (int)direction);

    private readonly record struct Entry(ulong Place, int Kinds, int Bytes, int? Number)
    {
        public bool Fits(Demand demand) => (Kinds & KindBit(demand.Type, demand.Direction)) != 0 && Bytes >= demand.Bytes;
    }
}
