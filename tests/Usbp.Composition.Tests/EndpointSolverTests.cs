using static Usbp.Composition.Tests.Devices;
using static Usbp.Controllers.ControllerProfiles;

namespace Usbp.Composition.Tests;

public sealed class EndpointSolverTests
{
    private static readonly ControllerCapabilities PxaWithFlexibleBulk = Pxa250 with
    {
        Slots = [.. Pxa250.Slots.Select(
            slot => slot.Types[0] == TransferType.Bulk ? slot with { Types = [TransferType.Bulk, TransferType.Interrupt] } : slot)],
    };

    [Fact]
    public void A_disk_on_the_pxa250_gets_IN_1_and_OUT_2() => Assert.Equal([0x81, 0x02], Compose(Pxa250, Disk()).Addresses("mass"));

    [Fact]
    public void The_fourth_disk_on_the_pxa250_is_told_who_holds_the_endpoints() => Assert.Equal(
        "needs 1 bulk IN; pxa250 has 3, held by mass-2, mass-3, mass-4", Compose(Pxa250, Disk("mass-4"), Disk("mass-3"), Disk("mass-2"), Disk())
            .Reason());

    [Fact]
    public void An_interrupt_endpoint_moves_off_a_bulk_slot_to_make_room()
    {
        var layout = Compose(PxaWithFlexibleBulk, [Interrupt("keys", 8), .. Many(3, BulkIn, "b")]);
        Assert.Empty(layout.Plan.Omitted);
        Assert.Equal([0x85], layout.Addresses("keys"));
    }

    [Fact]
    public void Small_endpoints_move_to_musbs_small_slots_so_that_all_fifteen_fit()
    {
        var layout = Compose(Musb, [.. Many(3, name => Interrupt(name, 8), "i"), .. Many(12, BulkIn, "b")]);
        Assert.Empty(layout.Plan.Omitted);
        Assert.Equal([0x8A, 0x8B, 0x8C], layout.Selected()[..3].SelectMany(name => layout.Addresses(name)).Order());
    }

    [Fact]
    public void A_slot_for_either_direction_serves_only_one()
    {
        // Nine pairs, and three slots that make one more pair with one to spare.
        var layout = Compose(Musb, Many(11, Disk, "d"));
        Assert.StartsWith("needs 1 bulk OUT of 512 bytes; musb has 12, held by d10, d9, ", layout.Reason(), StringComparison.Ordinal);
        Assert.EndsWith("d1, its own other endpoints", layout.Reason(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_driver_that_fits_only_in_part_takes_nothing_from_those_after_it()
    {
        var greedy = Vendor("greedy", added => Enumerable.Range(0, 4).ToList().ForEach(_ => added.AddBulkIn()));
        var layout = Compose(Pxa250, [greedy, .. Many(3, Disk, "d")]);
        Assert.Equal("needs 4 bulk IN; pxa250 has 3", layout.Reason());
        Assert.Equal([0x81, 0x02], layout.Addresses("d1"));
    }

    [Fact]
    public void A_missing_kind_or_size_of_slot_is_named()
    {
        Assert.Equal("needs 1 interrupt OUT; pxa250 has none", Compose(Pxa250, Vendor("v", added => added.AddInterruptOut(8, Millisecond))).Reason());
        Assert.Equal("needs 1 interrupt IN of 16 bytes; pxa250 has none larger than 8", Compose(Pxa250, Interrupt("v", 16)).Reason());
    }

    [Fact]
    public void A_slot_must_fit_at_the_fastest_speed()
    {
        Assert.Equal("needs 1 bulk IN of 512 bytes; pxa250 has none larger than 64", Compose(Pxa250 with { MaxSpeed = UsbSpeed.High }, Disk())
            .Reason());
    }

    [Fact]
    public void Each_IN_endpoint_needs_a_transmit_FIFO_of_its_size()
    {
        static Driver Camera(string name) => Vendor(name, added => added.AddAlternate().AddIsochronousIn(3072, Millisecond / 8));
        Assert.Equal("needs 1 transmit FIFO of 3072 bytes; dwc2 has 2, held by c2, c1", Compose(Dwc2, [Disk(), .. Many(3, Camera, "c")]).Reason());
        Assert.Equal("needs 1 transmit FIFO of 3072 bytes; dwc2 has none larger than 2048",
            Compose(Dwc2 with { TransmitFifos = [2048, 1024] }, Camera("c")).Reason());
    }

    [Fact]
    public void A_cap_on_IN_endpoints_leaves_OUT_endpoints_alone()
    {
        var layout = Compose(Dwc3 with { MaxInEndpoints = 2 }, [.. Many(3, Disk, "d"), Vendor("sink", added => added.AddBulkOut())]);
        Assert.Equal(["d1", "d2", "sink"], layout.Selected());
        Assert.Equal("needs 1 IN endpoint; dwc3 allows 2 at once, held by d2, d1", layout.Reason());
    }

    [Fact]
    public void Free_numbers_never_collide_with_fixed_ones()
    {
        var layout = Compose(Dummy, [.. Many(9, Disk, "d"), .. Many(3, name => Interrupt(name, 8), "i")]);
        Assert.Empty(layout.Plan.Omitted);
        Assert.Equal(21, layout.Selected().SelectMany(name => layout.Addresses(name)).Distinct().Count());
    }

    [Fact]
    public void Free_slots_run_out_of_numbers_after_fifteen()
    {
        var table = Generic with { Slots = [.. Enumerable.Repeat(new EndpointSlot(), 64)] };
        Assert.StartsWith("needs 1 IN endpoint; generic allows 15 at once, held by d15, ", Compose(table, Many(16, Disk, "d"))
            .Reason(), StringComparison.Ordinal);
        var huge = Vendor("huge", added => Enumerable.Range(0, 500).ToList().ForEach(_ => added.AddBulkIn()));
        Assert.Equal("needs 500 bulk IN; generic has 64", Compose(table, huge).Reason());
    }

    [Fact]
    public void The_settings_of_an_interface_share_addresses_kind_by_kind()
    {
        var layout = Compose(Vendor("v", added =>
        {
            added.AddInterruptIn(8, Millisecond);
            added.AddBulkIn();
            var other = added.AddAlternate();
            other.AddBulkIn();
            other.AddBulkIn();
            other.AddInterruptIn(64, Millisecond);
        }));
        Assert.Equal([0x81, 0x82, 0x82, 0x83, 0x81], layout.Placements[0].Endpoints[UsbSpeed.Full].Select(endpoint => (int)endpoint.Address.Value));
        Assert.Equal([64, 512, 512], layout.Plan.Selected[0].Endpoints.Select(endpoint => endpoint.MaxPacketSize));
    }

    [Fact]
    public void A_preferred_number_is_honoured_even_against_a_higher_priority()
    {
        var layout = Compose(Disk(), Vendor("picky", added => added.AddBulkIn().PreferredNumber = 1));
        Assert.Equal([0x81], layout.Addresses("picky"));
        Assert.Equal([0x82, 0x01], layout.Addresses("mass"));
    }

    [Fact]
    public void A_preferred_number_gives_way_when_it_would_cost_a_place()
    {
        var picky = Vendor("picky", added => added.AddInterruptIn(8, Millisecond).PreferredNumber = 6);
        Assert.Equal([0x86], Compose(PxaWithFlexibleBulk, [picky, .. Many(2, BulkIn, "b")]).Addresses("picky"));
        var crowded = Compose(PxaWithFlexibleBulk, [picky, .. Many(3, BulkIn, "b")]);
        Assert.Empty(crowded.Plan.Omitted);
        Assert.Equal([0x85], crowded.Addresses("picky"));
    }

    [Fact]
    public void A_table_that_would_take_a_search_forever_is_answered()
    {
        // One endpoint too many for 63 interchangeable slots: backtracking would try 63 factorial orders.
        var table = Generic with { Slots = [.. Enumerable.Repeat(new EndpointSlot(), 63)] };
        var drivers = Many(256, name => Vendor(name, added => Enumerable.Range(0, 64).ToList().ForEach(_ => added.AddBulkOut())), "d");
        Assert.Equal(256, Compose(table, drivers).Plan.Omitted.Count);
    }

    private static Driver BulkIn(string name) => Vendor(name, added => added.AddBulkIn());

    private static Driver Interrupt(string name, int bytes) => Vendor(name, added => added.AddInterruptIn(bytes, Millisecond));
}
