namespace Usbp.Engine;

/// <summary>Turns descriptions and a capability table into a device. It is a pure function: the same input gives the same layout.</summary>
internal static class Composer
{
    /// <exception cref="SettingsException">The options or the table are wrong. A driver that is wrong is omitted instead.</exception>
    public static Layout Compose(IReadOnlyList<Candidate> highestPriorityFirst, ControllerCapabilities controller, DeviceOptions options)
    {
        if (CapabilityRules.FindProblem(controller) is { } badTable)
        {
            throw new SettingsException($"The capability table '{controller.Name}' is not valid: {badTable}.");
        }

        if (IdentityResolver.FindProblem(options.Identity, controller) is { } badIdentity)
        {
            throw new SettingsException($"{char.ToUpperInvariant(badIdentity[0])}{badIdentity[1..]}.");
        }

        var slots = new SlotTable(controller.Slots);
        var selection = new Selection(controller, options, slots);
        var omitted = new List<OmittedDriver>();
        foreach (var candidate in highestPriorityFirst)
        {
            if (selection.TryKeep(candidate) is { } reason)
            {
                omitted.Add(new() { Name = candidate.Name, Plugin = candidate.Plugin, Reason = reason });
            }
        }

        var descriptions = selection.Kept.ConvertAll(driver => driver.Description);
        var identity = IdentityResolver.Resolve(descriptions, options.Identity);
        var plan = new DevicePlan { Controller = controller.Name, Speed = controller.MaxSpeed, Omitted = omitted };
        if (descriptions.Count == 0)
        {
            return new(plan with { Identity = identity with { SerialNumber = identity.SerialNumber ?? "" } }, [], null);
        }

        var placements = Place(selection, slots, controller);
        var warnings = new List<string>();
        var store = DescriptorBuilder.Build(
            placements, controller, ref identity, IdentityResolver.UsesAssociations(descriptions, options.Identity), warnings);
        warnings.InsertRange(0, PlanWarnings.Find(selection, identity, controller));
        var selected = Array.ConvertAll(placements, placement => Summarize(placement, controller.MaxSpeed));
        return new(plan with { Selected = selected, Warnings = warnings, Identity = identity, Descriptors = store.Descriptors }, placements, store);
    }

    /// <summary>Numbers interfaces and endpoints by priority. A non-cooperative driver goes first: its host software expects interface 0.</summary>
    private static Placement[] Place(Selection selection, SlotTable slots, ControllerCapabilities controller)
    {
        var inOrder = selection.NonCooperative is { } first ? [first, .. selection.Kept.FindAll(driver => driver != first)] : selection.Kept;
        var assigned = AddressAssigner.Assign([.. inOrder.SelectMany(driver => driver.Demands)], slots);
        var placements = new Placement[inOrder.Count];
        var (firstInterface, firstDemand) = (0, 0);
        foreach (var driver in inOrder)
        {
            (int, EndpointAddress) PlaceOf(UsbEndpoint endpoint) => assigned[firstDemand + driver.DemandOf(endpoint)];
            var bySpeed = new Dictionary<UsbSpeed, EndpointConfiguration[]>();
            foreach (var speed in DescriptorBuilder.SpeedsOf(controller))
            {
                bySpeed[speed] = [.. driver.Description.Endpoints.Select(endpoint => Configure(endpoint, speed, firstInterface, PlaceOf(endpoint)))];
            }

            placements[selection.Kept.IndexOf(driver)] = new(driver.Candidate, firstInterface, bySpeed);
            firstInterface += driver.Description.Interfaces.Count;
            firstDemand += driver.Demands.Count;
        }

        return placements;
    }

    private static EndpointConfiguration Configure(UsbEndpoint endpoint, UsbSpeed speed, int firstInterface, (int Slot, EndpointAddress Address) place)
    {
        var shape = EndpointShape.Of(endpoint.Need, speed);
        return new()
        {
            Address = place.Address,
            Slot = place.Slot,
            Type = endpoint.Type,
            MaxPacketSize = shape.PacketSize,
            PacketsPerInterval = shape.Packets,
            Interval = shape.Interval,
            InterfaceNumber = (byte)(firstInterface + endpoint.Setting.Interface.Ordinal),
            AlternateSetting = endpoint.Setting.Value,
        };
    }

    private static SelectedDriver Summarize(Placement placement, UsbSpeed speed) => new()
    {
        Name = placement.Candidate.Name,
        Plugin = placement.Candidate.Plugin,
        Interfaces = [.. Enumerable.Range(placement.FirstInterface, placement.Candidate.Description.Interfaces.Count)],
        Endpoints = [.. placement.Endpoints[speed].GroupBy(
            endpoint => (int)endpoint.Address.Value, (_, sharing) => sharing.MaxBy(endpoint => endpoint.BytesPerInterval)!)],
    };
}
