using System.Numerics;

namespace Usbp.Engine;

/// <summary>Picks the slot and address of every demand, once the selection is settled and known to fit.</summary>
internal static class AddressAssigner
{
    public static (int Slot, EndpointAddress Address)[] Assign(IReadOnlyList<Demand> demands, SlotTable slots)
    {
        var allowed = demands.Select(slots.PlacesFor).ToArray();
        var pinned = new int?[demands.Count];
        var used = new bool[32];
        for (var i = 0; i < demands.Count; i++)
        {
            if (demands[i].PreferredNumber is not { } number)
            {
                continue;
            }

            var address = new EndpointAddress(number, demands[i].Direction);
            var narrowed = Pin(demands, allowed, i, slots.FixedAt(address), slots.FreeNumbered);
            if (!used[address.Index] && Match(narrowed) is not null)
            {
                (allowed, pinned[i], used[address.Index]) = (narrowed, number, true);
            }
        }

        var places = Match(allowed) ?? throw new InvalidOperationException("The selected endpoints do not fit.");
        for (var i = 0; i < demands.Count; i++)
        {
            if ((pinned[i] ??= slots.NumberOf(places[i])) is { } number)
            {
                used[new EndpointAddress(number, demands[i].Direction).Index] = true;
            }
        }

        var assigned = new (int Slot, EndpointAddress Address)[demands.Count];
        for (var i = 0; i < demands.Count; i++)
        {
            var direction = demands[i].Direction;
            var address = pinned[i] is { } number ? new EndpointAddress(number, direction) : TakeLowest(used, direction);
            assigned[i] = (slots.SlotFor(demands[i], places[i]), address);
        }

        KeepDriversApart(demands, slots, allowed, places, assigned);
        return assigned;
    }

    /// <summary>
    /// Moves an endpoint off a number that an earlier driver has in the other direction, if a spare slot allows. Wireshark 4.0 keeps
    /// one class for both directions of a number, and would decode one driver's traffic as the other's.
    /// </summary>
    private static void KeepDriversApart(IReadOnlyList<Demand> demands, SlotTable slots, ulong[] allowed, int[] places, (int Slot, EndpointAddress Address)[] assigned)
    {
        var (holders, taken) = (new string?[32], 0UL);
        for (var i = 0; i < assigned.Length; i++)
        {
            holders[assigned[i].Address.Index] = demands[i].Owner;
            taken |= 1UL << places[i];
        }

        for (var i = 0; i < assigned.Length; i++)
        {
            var (demand, address) = (demands[i], assigned[i].Address);
            var isShared = false;
            for (var earlier = 0; earlier < i; earlier++)
            {
                isShared |= assigned[earlier].Address.Number == address.Number && demands[earlier].Owner != demand.Owner;
            }

            for (var number = 1; isShared && demand.PreferredNumber != address.Number && number <= CapabilityRules.MaxEndpointNumber; number++)
            {
                var to = new EndpointAddress(number, demand.Direction);
                var opposite = new EndpointAddress(number, demand.Direction == UsbDirection.In ? UsbDirection.Out : UsbDirection.In);
                var place = slots.NumberOf(places[i]) is null ? 1UL << places[i] : slots.FixedAt(to) & allowed[i] & ~taken;
                if (place != 0 && holders[to.Index] is null && (holders[opposite.Index] ?? demand.Owner) == demand.Owner)
                {
                    taken = (taken & ~(1UL << places[i])) | place;
                    (holders[address.Index], holders[to.Index]) = (null, demand.Owner);
                    assigned[i] = (slots.SlotFor(demand, BitOperations.TrailingZeroCount(place)), to);
                    break;
                }
            }
        }
    }

    /// <summary>Gives one demand an address: it stands in that address's place or a free-numbered one, and nobody else uses the address.</summary>
    private static ulong[] Pin(IReadOnlyList<Demand> demands, ulong[] allowed, int chosen, ulong fixedPlace, ulong freeNumbered)
    {
        var narrowed = new ulong[allowed.Length];
        for (var i = 0; i < narrowed.Length; i++)
        {
            narrowed[i] = demands[i].Direction == demands[chosen].Direction ? allowed[i] & ~fixedPlace : allowed[i];
        }

        narrowed[chosen] = allowed[chosen] & (fixedPlace | freeNumbered);
        return narrowed;
    }

    private static int[]? Match(ulong[] allowed)
    {
        var matching = default(Matching);
        foreach (var places in allowed)
        {
            if (!matching.TryAdd(places))
            {
                return null;
            }
        }

        return matching.Places();
    }

    private static EndpointAddress TakeLowest(bool[] used, UsbDirection direction)
    {
        var address = new EndpointAddress(1, direction);
        while (used[address.Index])
        {
            address = new EndpointAddress(address.Number + 1, direction);
        }

        used[address.Index] = true;
        return address;
    }
}
